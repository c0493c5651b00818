import type { Message } from "@bufbuild/protobuf";
import { onAbort } from "../base/abort.ts";
import { atLeast } from "../base/known-options.ts";
import type { ClientCall } from "../core/call.ts";
import { CallState } from "../core/call-state.ts";
import { Metadata } from "../core/metadata.ts";
import { abortedBy, messageOf, RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { type Observation, observe } from "../core/telemetry.ts";
import { unsendable } from "../transport/size.ts";
import type { CallStart, Connection, OutboundCall } from "../transport/wire.ts";
import { type CallOptions, checkCallOptions } from "./options.ts";
import type { RemoteMethod } from "./remote-method.ts";

/** One call of a client, across all of its attempts. */
export class OutgoingCall extends CallState implements ClientCall {
  readonly side = "client";
  readonly remote: RemoteMethod;
  readonly options: CallOptions;
  requests!: AsyncIterable<Message>;
  /** What the application's own code threw inside the call. It is thrown back as it is. */
  ownError: { readonly thrown: unknown } | undefined;
  /** A failing `Result` that was returned instead of thrown. It still counts as a failure. */
  returnedFailure: RpcException | undefined;
  /** Whether the call is waiting for a connection. */
  waiting = false;
  #metadata: Metadata | undefined;
  readonly #observation: Observation | undefined;
  /** What to let go of when the call ends. */
  readonly #releases: (() => void)[] = [];

  constructor(remote: RemoteMethod, options: CallOptions) {
    super(remote.method, deadlineOf(options));
    this.remote = remote;
    this.options = options;
    this.#metadata = options.metadata && new Metadata(options.metadata);
    this.#observation = observe("client", remote.method, this);
    remote.caller.add(this);
    this.#follow(options.signal);
    this.#followParent(options.parent);
    if (!this.ended) this.watchDeadline();
  }

  get metadata(): Metadata {
    this.#metadata ??= new Metadata();
    return this.#metadata;
  }

  /** Opens an attempt. */
  openOn(connection: Connection): OutboundCall {
    const { path, identity, caller } = this.remote;
    const refusal = unsendable(this.#metadata);
    if (refusal) throw refusal;
    const wanted = this.options.onHeaders !== undefined || caller.middleware.length > 0;
    const onHeaders: CallStart["onHeaders"] = wanted ? (headers) => this.#receiveHeaders(headers) : undefined;
    if (this.#observation && connection.remote) {
      this.#observation.annotate({
        "server.address": connection.remote.host,
        "server.port": connection.remote.port,
      });
    }
    return connection.open({
      path,
      identity,
      metadata: this.#metadata,
      deadlineMs: this.deadlineMs,
      onHeaders,
    });
  }

  receiveTrailers(trailers: Metadata | undefined): void {
    this.ownTrailers = trailers;
    this.options.onTrailers?.(this.trailers);
  }

  /** Runs `release` when the call ends, at once if it has. */
  onEnd(release: () => void): void {
    if (this.ended) release();
    else this.#releases.push(release);
  }

  /** Cancels the call because the application's own code failed inside it. */
  abandon(thrown: unknown): void {
    if (this.ended) return;
    this.ownError = { thrown };
    this.cutShort(RpcException.status(StatusCode.CANCELLED, messageOf(thrown), { cause: thrown }));
  }

  throwIfCutShort(): void {
    if (this.interruption) throw this.ownError ? this.ownError.thrown : this.interruption;
  }

  /** Ends the call by its own course: well, or with what it threw. */
  finish(failure?: unknown): void {
    if (this.ended) return;
    this.markEnded();
    const known = failure === undefined || failure instanceof RpcException;
    this.interrupt(known ? failure : new RpcException(messageOf(failure)));
  }

  protected interrupt(failure: RpcException | undefined): void {
    const { caller, path } = this.remote;
    caller.remove(this);
    for (const release of this.#releases) release();
    this.#observation?.end(this.returnedFailure ?? failure);
    if (failure && caller.logger?.isEnabled("DEBUG"))
      caller.logger.debug(`${path} failed: ${failure.message}`);
  }

  protected override deadlineExceeded(): RpcException {
    const state = this.waiting ? " while waiting for a connection to the server" : "";
    return RpcException.status(
      StatusCode.DEADLINE_EXCEEDED,
      `the deadline of ${this.remote.path} passed${state}`,
    );
  }

  #follow(signal: AbortSignal | undefined): void {
    if (signal) this.onEnd(onAbort(signal, () => this.cutShort(abortedBy(signal.reason))));
  }

  #followParent(parent: CallOptions["parent"]): void {
    if (parent instanceof CallState) this.onEnd(parent.onCutShort((reason) => this.cutShort(reason)));
    else this.#follow(parent?.signal);
  }

  #receiveHeaders(headers: Metadata): void {
    this.ownHeaders = headers;
    try {
      this.options.onHeaders?.(headers);
    } catch (thrown) {
      this.abandon(thrown);
    }
  }
}

function deadlineOf(options: CallOptions): number {
  checkCallOptions(options);
  const { timeoutMs, parent } = options;
  // A time that has run out is a deadline that has passed, not a mistake.
  const own = timeoutMs === undefined ? Infinity : Date.now() + atLeast(-Infinity, "timeoutMs", timeoutMs);
  return Math.min(own, parent?.deadline?.getTime() ?? Infinity);
}
