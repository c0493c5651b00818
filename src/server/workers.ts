import type { CallState } from "../core/call-state.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";

/** Bounds the unary handlers that run at once. The excess waits its turn in a bounded queue. */
export class Workers {
  readonly #size: number;
  readonly #queueSize: number;
  readonly #queue = new Set<() => void>();
  #busy = 0;

  constructor(size: number, queueSize: number) {
    this.#size = size;
    this.#queueSize = queueSize;
  }

  /** Takes a worker. Returns a promise only if the call must wait for one. */
  acquire(call: CallState): Promise<void> | undefined {
    if (this.#busy < this.#size) {
      this.#busy++;
      return undefined;
    }
    if (this.#queue.size >= this.#queueSize) {
      const limits = `rpc-max-workers (${this.#size}) are busy and rpc-max-waiting-calls (${this.#queueSize}) wait`;
      throw RpcException.status(StatusCode.RESOURCE_EXHAUSTED, `the server is overloaded: ${limits}`);
    }
    return new Promise((resolve, reject) => {
      const start = (): void => {
        unwatch();
        resolve();
      };
      this.#queue.add(start);
      const unwatch = call.onCutShort((reason) => {
        this.#queue.delete(start);
        reject(reason);
      });
    });
  }

  release(): void {
    for (const start of this.#queue) {
      this.#queue.delete(start);
      start();
      return;
    }
    this.#busy--;
  }
}
