import { type Context, createContext, Script } from "node:vm";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { ServedCall } from "../server/served-call.ts";

/** A check that took this long is followed by a rest. */
const longMs = 10;

interface Waiting {
  readonly size: number;
  start(): void;
}

/**
 * Runs the checks that could hold up the server. Each has a time limit. A long one is followed by a rest of the
 * same length, in which the other calls are served, and then the smallest that waits goes first.
 */
export class HeavyChecks {
  readonly #limitMs: number;
  readonly #mostWaiting: number;
  readonly #script = new Script("check()");
  readonly #waiting = new Set<Waiting>();
  #context: Context | undefined;
  #resting = false;

  constructor(limitMs: number, mostWaiting: number) {
    this.#limitMs = limitMs;
    this.#mostWaiting = mostWaiting;
  }

  /** Rejects with `RESOURCE_EXHAUSTED` at either limit, and at once if the call is cut short while it waits. */
  run<Result>(call: ServedCall, size: number, check: () => Result): Promise<Result> {
    if (this.#waiting.size >= this.#mostWaiting) {
      const message = `${this.#mostWaiting} large requests are already waiting to be checked`;
      return Promise.reject(RpcException.status(StatusCode.RESOURCE_EXHAUSTED, message));
    }
    return new Promise((resolve, reject) => {
      const start = (): void => {
        unwatch();
        try {
          resolve(this.#timed(check));
        } catch (error) {
          reject(error);
        }
      };
      const waiting = { size, start };
      this.#waiting.add(waiting);
      const unwatch = call.onCutShort((reason) => {
        this.#waiting.delete(waiting);
        reject(reason);
      });
      this.#next();
    });
  }

  #next(): void {
    if (this.#resting) return;
    for (const waiting of [...this.#waiting].sort((a, b) => a.size - b.size)) {
      if (this.#resting) return;
      if (this.#waiting.delete(waiting)) waiting.start();
    }
  }

  /** Only `vm` can stop code that never yields. It is no sandbox here, just a stopwatch. */
  #timed<Result>(check: () => Result): Result {
    this.#context ??= createContext();
    this.#context.check = check;
    const startedMs = performance.now();
    try {
      const timeout = Math.min(Math.ceil(this.#limitMs), 2 ** 31 - 1);
      return this.#script.runInContext(this.#context, { timeout, displayErrors: false });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      const limit = `the server's rpc-max-validation-time (${this.#limitMs / 1000} s)`;
      throw RpcException.status(
        StatusCode.RESOURCE_EXHAUSTED,
        `checking the request takes longer than ${limit}`,
      );
    } finally {
      this.#context.check = undefined;
      const tookMs = performance.now() - startedMs;
      if (tookMs >= longMs) this.#rest(tookMs);
    }
  }

  #rest(restMs: number): void {
    this.#resting = true;
    // The calls that wait keep the process alive by their connections, or by their server's port.
    setTimeout(() => {
      this.#resting = false;
      this.#next();
    }, restMs).unref();
  }
}
