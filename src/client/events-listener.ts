import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import type { EventStatus } from "../api/gen/grpc_helper_api/events_pb.ts";
import { pause } from "../base/abort.ts";
import { deferred } from "../base/deferred.ts";
import { backoffMs } from "../base/timers.ts";
import { interruptedByKey } from "../core/event-name.ts";
import { isFailureResult, resultCodeOf } from "../core/failure.ts";
import type { Metadata } from "../core/metadata.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import {
  checkListenerOptions,
  type EventPosition,
  type EventsListenerOptions,
} from "./events-listener-options.ts";

/** A server that refuses a new listener in one of these ways will do so again. */
const lastingRefusals: ReadonlySet<unknown> = new Set([
  StatusCode.FAILED_PRECONDITION,
  StatusCode.INVALID_ARGUMENT,
  StatusCode.PERMISSION_DENIED,
  StatusCode.RESOURCE_EXHAUSTED,
  StatusCode.UNAUTHENTICATED,
  StatusCode.UNIMPLEMENTED,
]);

/** Receives a server's events, each once and in order, across lost connections and restarts. */
export class EventsListener implements AsyncDisposable {
  /** Resolves once no event can be missed. Rejects if the server refuses, or the listener ends before. */
  readonly ready: Promise<void>;
  /** Resolves when the listener has ended and its last callback has returned. */
  readonly done: Promise<void>;

  readonly #options: EventsListenerOptions;
  readonly #ready = deferred();
  readonly #closing = new AbortController();
  #position: EventPosition;
  #everReady = false;
  #connected = false;
  #interrupting = false;
  #failures = 0;

  /** Starts to listen. */
  constructor(options: EventsListenerOptions) {
    checkListenerOptions(options);
    this.#options = options;
    this.#position = options.resumeFrom ?? { clientId: 0 };
    this.ready = this.#ready.promise;
    this.done = this.#listenUntilEnded();
  }

  /** The id of the listener's queue, or 0 while it has none. */
  get clientId(): number {
    return this.#position.clientId;
  }

  /** How far the listener has come, for `resumeFrom`. */
  get position(): EventPosition {
    return this.#position;
  }

  /**
   * Ends the listener after the events sent so far, or at once if its server cannot be reached.
   * Resolves with `done`, so a callback must not await it.
   */
  async interrupt(): Promise<void> {
    if (!this.#interrupting) {
      this.#interrupting = true;
      if (!this.#connected || !(await this.#askToInterrupt())) this.close();
    }
    await this.done;
  }

  /** Ends the listener at once. The server retains its queue. */
  close(): void {
    this.#closing.abort();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.close();
    await this.done;
  }

  async #listenUntilEnded(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      try {
        await this.#listen();
        break;
      } catch (error) {
        this.#connected = false;
        if (signal.aborted || this.#interrupting || isClosedClient(error)) break;
        if (await this.#replaceQueue(error)) continue;
        if (!this.#everReady && lastingRefusals.has((error as RpcException)?.code)) {
          // Left unhandled if nobody waits for it, rather than have a program listen to nothing.
          this.#ready.reject(error);
          return this.close();
        }
        await this.#call(() => this.#options.onRetry?.(error));
        await pause(backoffMs(this.#failures++), signal).catch(() => {});
      }
    }
    this.#connected = false;
    this.close();
    this.ready.catch(() => {});
    this.#ready.reject(RpcException.status(StatusCode.CANCELLED, "the listener ended before it was ready"));
  }

  /** Reads one stream. It ends well only when the queue is interrupted. */
  async #listen(): Promise<void> {
    const { signal } = this.#closing;
    const { clientId, logId, sequence } = this.#position;
    const resumeAfter = sequence === undefined ? undefined : BigInt(sequence);
    const filter = { names: [...(this.#options.names ?? [])], clientId, logId, resumeAfter };
    let by: string | undefined;
    const onTrailers = (trailers: Metadata): void => {
      by = trailers.get(interruptedByKey);
    };
    for await (const status of this.#options.client.events.listen(filter, {
      signal,
      throwOnError: false,
      onTrailers,
    })) {
      const rc = resultCodeOf(status);
      if (isFailureResult(rc)) throw new RpcException(status.r?.msg ?? "", rc);
      if (!this.#connected) this.#begin(status);
      await this.#handle(status);
      signal.throwIfAborted();
    }
    if (!this.#connected) throw new RpcException("the event stream ended before it began");
    // A Python server does not say.
    if (!this.#interrupting) await this.#reportInterrupt(by ?? "another caller");
  }

  #begin({ clientId, logId, sequence }: EventStatus): void {
    this.#position = logId ? { clientId, logId, sequence: Number(sequence) } : { clientId };
    this.#connected = true;
    this.#everReady = true;
    this.#ready.resolve();
  }

  async #handle({ event, gap, sequence }: EventStatus): Promise<void> {
    const position = this.#position.logId
      ? { ...this.#position, sequence: Number(sequence) }
      : this.#position;
    if (gap) await this.#reportGap(Number(gap.count) || undefined);
    else if (event?.name) await this.#call(() => this.#options.onEvent(event, position));
    this.#position = position;
    // A stream that fails right after its first message is no reason to hurry back.
    if (event) this.#failures = 0;
  }

  /** Takes a new queue where ours has expired, or has been resumed by someone else. */
  async #replaceQueue(error: unknown): Promise<boolean> {
    const { rc } = (error ?? {}) as RpcException;
    const lost = rc === ResultCode.ERROR_ITEM_UNKNOWN || rc === ResultCode.ERROR_ITEM_CONFLICT;
    if (!lost || this.clientId === 0) return false;
    if (rc === ResultCode.ERROR_ITEM_CONFLICT) await this.#call(() => this.#options.onRetry?.(error));
    this.#position = { ...this.#position, clientId: 0 };
    // With a resume point nothing need be lost, and the server will say if something is.
    if (this.#position.sequence === undefined) await this.#reportGap(undefined);
    return true;
  }

  #reportGap(count: number | undefined): Promise<void> {
    return this.#call(() => {
      if (this.#options.onGap) return this.#options.onGap({ count });
      return process.emitWarning(`an events listener has missed ${count ?? "an unknown number of"} events`);
    });
  }

  #reportInterrupt(by: string): Promise<void> {
    return this.#call(() => {
      if (this.#options.onInterrupt) return this.#options.onInterrupt(by);
      return process.emitWarning(`the listener of event queue ${this.clientId} was interrupted by ${by}`);
    });
  }

  async #call(callback: () => unknown): Promise<void> {
    try {
      await callback();
    } catch (error) {
      try {
        if (!this.#options.onError) throw error;
        await this.#options.onError(error);
      } catch (unhandled) {
        const detail = unhandled instanceof Error ? unhandled.stack : undefined;
        process.emitWarning(`an events listener's callback failed: ${messageOf(unhandled)}`, { detail });
      }
    }
  }

  /** Tells whether the server is going to end the stream. */
  async #askToInterrupt(): Promise<boolean> {
    const options = { signal: this.#closing.signal, throwOnError: false, timeoutMs: 20_000 };
    const reply = this.#options.client.events.interrupt({ clientId: this.clientId }, options);
    const rc = await reply.then(resultCodeOf, () => ResultCode.ERROR_RPC);
    // Someone else has interrupted it first.
    return rc === ResultCode.OK || rc === ResultCode.ERROR_STATE_UNEXPECTED;
  }
}

/** By its text, as the client may throw a class of the application's own. */
function isClosedClient(error: unknown): boolean {
  return messageOf(error) === "the client is closed";
}
