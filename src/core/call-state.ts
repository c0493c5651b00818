import type { DescMethod } from "@bufbuild/protobuf";
import { after } from "../base/timers.ts";
import { Metadata } from "./metadata.ts";
import { RpcException } from "./rpc-exception.ts";
import { StatusCode } from "./status.ts";

/** What a call keeps on either side. Most calls use no signal and no metadata, so both are made on demand. */
export abstract class CallState {
  readonly method: DescMethod;
  /** In milliseconds since the epoch; `Infinity` for none. */
  readonly deadlineMs: number;
  /** Why the call was cut short, if it was. */
  interruption: RpcException | undefined;
  /** Its place among its owner's `OpenCalls`. */
  slot = 0;
  protected ended = false;
  protected ownHeaders: Metadata | undefined;
  protected ownTrailers: Metadata | undefined;
  #controller: AbortController | undefined;
  #followers: Set<(reason: RpcException) => void> | undefined;
  #stopTimer: (() => void) | undefined;

  constructor(method: DescMethod, deadlineMs: number) {
    this.method = method;
    this.deadlineMs = deadlineMs;
  }

  get deadline(): Date | undefined {
    return this.deadlineMs === Infinity ? undefined : new Date(this.deadlineMs);
  }

  get headers(): Metadata {
    this.ownHeaders ??= new Metadata();
    return this.ownHeaders;
  }

  get trailers(): Metadata {
    this.ownTrailers ??= new Metadata();
    return this.ownTrailers;
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.interruption) this.#controller.abort(this.interruption);
    }
    return this.#controller.signal;
  }

  /** Like watching `signal`, but without the cost of making one. Returns the function that stops watching. */
  onCutShort(action: (reason: RpcException) => void): () => void {
    this.#followers ??= new Set();
    if (this.interruption) action(this.interruption);
    else this.#followers.add(action);
    return () => void this.#followers?.delete(action);
  }

  /** The one way in which deadlines, cancellations and shutdowns end a call. */
  cutShort(reason: RpcException): void {
    if (this.ended) return;
    this.interruption = reason;
    this.interrupt(reason);
    this.markEnded();
    this.#controller?.abort(reason);
    for (const action of this.#followers ?? []) action(reason);
  }

  /** Does this side's part of cutting the call short. */
  protected abstract interrupt(reason: RpcException): void;

  protected watchDeadline(): void {
    if (this.deadlineMs === Infinity) return;
    const leftMs = this.deadlineMs - Date.now();
    if (leftMs <= 0) this.cutShort(this.deadlineExceeded());
    else this.#stopTimer = after(leftMs, () => this.cutShort(this.deadlineExceeded()));
  }

  protected deadlineExceeded(): RpcException {
    return RpcException.status(StatusCode.DEADLINE_EXCEEDED, "the deadline has passed");
  }

  protected markEnded(): void {
    this.ended = true;
    this.#stopTimer?.();
  }
}
