import type { Message } from "@bufbuild/protobuf";
import { onAbort } from "../base/abort.ts";
import { atLeast } from "../base/known-options.ts";
import type { ClientCall } from "../core/call.ts";
import { CallState } from "../core/call-state.ts";
import { Metadata } from "../core/metadata.ts";
import { abortedBy, messageOf, RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { type Observation, observe } from "../core/telemetry.ts";
import type { Compression } from "../transport/grpc/compression.ts";
import { unsendable } from "../transport/size.ts";
import type { CallStart, Connection, OutboundCall, ReceivedStatus } from "../transport/wire.ts";
import { authorizationOf } from "./identity.ts";
import { type CallOptions, checkCallOptions, compressionOf } from "./options.ts";
import type { RemoteMethod } from "./remote-method.ts";
import { type RetryOptions, retryPolicy } from "./retry.ts";

/** By how much a server's clock may run ahead of ours over one call. */
const clockSlackMs = 5;

/** One call of a client, across all of its attempts. */
export class OutgoingCall extends CallState implements ClientCall {
  readonly side = "client";
  readonly remote: RemoteMethod;
  readonly options: CallOptions;
  readonly retry: RetryOptions | undefined;
  requests!: AsyncIterable<Message>;
  /** What the application's own code threw inside the call. It is thrown back as it is. */
  ownError: { readonly thrown: unknown } | undefined;
  /** A failing `Result` that was returned instead of thrown. It still counts as a failure. */
  returnedFailure: RpcException | undefined;
  /** Whether the call is waiting for a connection. */
  waiting = false;
  #metadata: Metadata | undefined;
  #identity: CallStart["identity"];
  readonly #compression: Compression | undefined;
  readonly #observation: Observation | undefined;
  /** What to let go of when the call ends. */
  readonly #releases: (() => void)[] = [];

  constructor(remote: RemoteMethod, options: CallOptions) {
    super(remote.method, deadlineOf(options));
    this.remote = remote;
    this.options = options;
    this.retry = retryPolicy(options.retry, remote.caller.retry);
    this.#compression = compressionOf(options.compression, remote.caller.compression);
    this.#identity = remote.identity;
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

  /** Asks the client's `token` function, unless the call has its own. The call's end ends the wait too. */
  async fetchToken(): Promise<void> {
    if (this.ended || this.#metadata?.has("authorization")) return;
    const { askToken } = this.remote.caller;
    const ask = async (): Promise<string> => authorizationOf(await askToken?.());
    const authorization = await new Promise<string>((resolve, reject) => {
      this.onEnd(() => resolve(""));
      ask().then(resolve, (cause: unknown) => {
        const message = `the client's token function failed: ${messageOf(cause)}`;
        reject(RpcException.status(StatusCode.UNAUTHENTICATED, message, { cause }));
      });
    });
    if (authorization) this.#identity = { ...this.#identity, authorization };
  }

  /** Opens an attempt, after `earlier` that a handler may have seen. */
  openOn(connection: Connection, earlier: number): OutboundCall {
    const { path, caller } = this.remote;
    const identity =
      earlier > 0 ? { ...this.#identity, "grpc-previous-rpc-attempts": String(earlier) } : this.#identity;
    const refusal = unsendable(this.#metadata);
    if (refusal) throw refusal;
    const wanted = this.options.onHeaders !== undefined || caller.middleware.length > 0;
    const onHeaders: CallStart["onHeaders"] = wanted ? (headers) => this.#receiveHeaders(headers) : undefined;
    const { remote } = connection;
    if (this.#observation && remote) {
      this.#observation.annotate(
        "path" in remote
          ? { "server.address": remote.path }
          : { "server.address": remote.host, "server.port": remote.port },
      );
    }
    return connection.open({
      path,
      identity,
      metadata: this.#metadata,
      deadlineMs: this.deadlineMs,
      compression: this.#compression,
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

  /** A server or a proxy gives up at the same deadline, and its reset may come before our own timer. */
  throwIfLate({ code, trailers }: ReceivedStatus): void {
    const isReset = code === StatusCode.CANCELLED || trailers === undefined;
    if (!isReset || Date.now() < this.deadlineMs - clockSlackMs) return;
    this.cutShort(this.deadlineExceeded());
    this.throwIfCutShort();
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
