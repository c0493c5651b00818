import type { Message } from "@bufbuild/protobuf";
import { type Result, ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { unreadBytes } from "../codec/deferred-message.ts";
import { type Peer, type ServerCall, streamsRequests, streamsResponses } from "../core/call.ts";
import { CallState } from "../core/call-state.ts";
import {
  type CallStatus,
  isFailureResult,
  resultCodeOf,
  toResultResponse,
  toStatus,
} from "../core/failure.ts";
import { repeatKey } from "../core/logger.ts";
import type { Metadata } from "../core/metadata.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { type Observation, observe } from "../core/telemetry.ts";
import { traceText } from "../core/trace-text.ts";
import { messageCost } from "../transport/memory-budget.ts";
import { checkSize, type SizeLimit, unsendable } from "../transport/size.ts";
import { forwardedForKey, type InboundCall, inProcessAddress, namesWeb } from "../transport/wire.ts";
import type { Access } from "./access.ts";
import { type AccessLog, logAccess } from "./access-log.ts";
import { callerText } from "./caller-text.ts";
import { disclose, disclosedTexts, isBug, resultIn, withoutSecrets, withTexts } from "./disclosure.ts";
import { RequestDecoder } from "./request-decoder.ts";
import type { Route } from "./route.ts";

/** What a call needs of its server. */
export interface CallHost extends AccessLog {
  readonly access: Access;
  /** On responses. */
  readonly limit: SizeLimit;
  readonly maxDepth: number;
  /** The call has ended, while its handler may still be running. */
  interrupted(call: ServedCall): void;
}

const success: CallStatus = { code: StatusCode.OK, message: "", trailers: undefined };
const noRequests: AsyncIterable<Message> = { async *[Symbol.asyncIterator]() {} };

/** One call of a server: messages in, messages out, and exactly one ending. */
export class ServedCall extends CallState implements ServerCall {
  readonly side = "server";
  readonly route: Route;
  readonly wire: InboundCall;
  readonly startedMs: number = performance.now();
  readonly observation: Observation | undefined;
  readonly decoder: RequestDecoder;
  requests!: AsyncIterable<Message>;
  holdsWorker = false;
  /** Set for a call that a full server has let in, which cannot wait for its answer to be taken. */
  hurried = false;
  readonly #host: CallHost;
  #trusted: boolean | undefined;
  #headersSent = false;
  /** A failure that the handler returned in a `Result` instead of throwing. */
  #returnedFailure: RpcException | undefined;

  constructor(route: Route, wire: InboundCall, host: CallHost) {
    super(route.method, wire.deadlineMs);
    this.route = route;
    this.wire = wire;
    this.#host = host;
    if (route.owner.kind === "proxy" && wire.unsent) wire.unsent.isRelayed = true;
    this.decoder = new RequestDecoder(wire.memory, host.maxDepth);
    this.observation = observe("server", route.method, wire);
  }

  get metadata(): Metadata {
    return this.wire.metadata;
  }

  get peer(): Peer {
    return this.wire.peer;
  }

  get trusted(): boolean {
    this.#trusted ??= this.#host.access.trusts(this);
    return this.#trusted;
  }

  get isOver(): boolean {
    return this.ended;
  }

  /** Whether it came in by a web protocol, here or at a gateway. */
  get isFromWeb(): boolean {
    return namesWeb(this.wire.header(forwardedForKey));
  }

  get isLocal(): boolean {
    return this.wire.peer.address === inProcessAddress;
  }

  get caller(): string {
    return callerText(this, this.#host.mask);
  }

  start(): void {
    this.wire.onCancel = () => {
      // A client hangs up at its own deadline, a moment before ours.
      const late = Date.now() >= this.deadlineMs - 10;
      this.cutShort(
        late ? this.deadlineExceeded() : RpcException.status(StatusCode.CANCELLED, "the client cancelled"),
      );
    };
    this.watchDeadline();
  }

  sendHeaders(): void {
    if (this.#headersSent || this.ended) return;
    const refusal = unsendable(this.ownHeaders);
    if (refusal) throw refusal;
    this.#headersSent = true;
    this.wire.sendHeaders(this.ownHeaders);
  }

  /** A request as a message. One that cannot be read ends the call, whatever the handler makes of it. */
  decode(bytes: Uint8Array): Message {
    let request: Message;
    try {
      request = this.decoder.decode(this, bytes);
    } catch (failure) {
      throw this.#broken(failure as RpcException);
    }
    this.#trace(">>", request);
    return request;
  }

  /** The encoded requests. They end in the ordinary way only if the client meant them to. */
  async *encodedRequests(): AsyncIterable<Uint8Array> {
    try {
      for (let bytes = await this.wire.read(); bytes; bytes = await this.wire.read()) {
        yield bytes;
        this.wire.memory.give(messageCost(bytes));
        this.decoder.release();
      }
      if (streamsRequests(this.method)) await this.wire.confirmEnd();
    } catch (failure) {
      throw this.#broken(failure as RpcException);
    }
    if (this.interruption) throw this.interruption;
  }

  /** Sends a response, encoded or not. Returns a promise while the client is behind. */
  send(response: unknown): Promise<void> | undefined {
    if (this.ended) return undefined;
    const { resultField, owner } = this.route;
    const forwarded = owner.kind === "proxy" && response instanceof Uint8Array;
    const encoded = forwarded ? response : unreadBytes(this.method.output, response);
    let bytes = encoded ?? this.route.output.encode(response);
    if (resultField) {
      const r = encoded ? resultIn(bytes, resultField) : (response as { r?: Partial<Result> }).r;
      const texts = r && disclosedTexts(r, this, this.#host.mask);
      if (texts) bytes = withTexts(bytes, resultField, texts);
      const rc = resultCodeOf({ r });
      if (isFailureResult(rc)) this.#returnedFailure = new RpcException((texts ?? r)?.msg ?? "", rc);
    }
    checkSize(bytes, this.#host.limit);
    this.wire.unsent?.admit(bytes.length);
    this.#trace("<<", response);
    this.sendHeaders();
    return this.wire.write(bytes, !streamsResponses(this.method));
  }

  succeed(): void {
    if (this.ended) return;
    const refusal = unsendable(this.ownTrailers);
    if (refusal) throw refusal;
    if (this.ownHeaders) this.sendHeaders();
    this.#finish(
      this.ownTrailers ? { ...success, trailers: this.ownTrailers } : success,
      this.#returnedFailure,
    );
  }

  fail(thrown: unknown): void {
    const { logger } = this.route.owner;
    if (isBug(thrown, this.interruption !== undefined))
      logger.error(`${this.wire.path} failed for ${this.caller}`, thrown, { [repeatKey]: this.wire.path });
    if (this.ended) return;
    const { failure, stack } = disclose(thrown, this.trusted, this.#host.mask);
    try {
      this.#sendFailure(failure, stack);
    } catch (cause) {
      // Such as details that are not packed messages.
      logger.error(`cannot send the failure of ${this.wire.path}`, cause);
      if (!this.ended) this.#sendFailure(new RpcException("the call failed", failure.rc), "");
    }
  }

  /**
   * A finished call can outlive a young collection. If its request does too, V8 learns to put all such
   * messages among the old objects, which costs a third of the throughput.
   */
  forgetRequest(): void {
    if (!streamsRequests(this.method)) this.requests = noRequests;
  }

  protected interrupt(reason: RpcException): void {
    this.#sendFailure(reason, "");
    this.#host.interrupted(this);
  }

  #sendFailure(cause: RpcException, stack: string): void {
    const failure = withoutSecrets(cause, this.#host.mask);
    const { resultField, owner } = this.route;
    if (owner.logger.isEnabled("DEBUG")) owner.logger.debug(`${this.wire.path} failed: ${failure.message}`);
    // The failure matters more than metadata that cannot be sent with it.
    if (unsendable(this.ownHeaders)) this.ownHeaders = undefined;
    const inResult = resultField && failure.rc !== ResultCode.ERROR_RPC;
    if (inResult || this.ownHeaders?.size) this.sendHeaders();
    if (inResult) void this.wire.write(toResultResponse(resultField, failure, stack));
    const { ownTrailers } = this;
    const status = inResult ? { ...success, trailers: ownTrailers } : toStatus(failure, stack, ownTrailers);
    const refusal = unsendable(status.trailers);
    const message = `${status.message} (its trailers are left out: ${refusal?.message})`;
    this.#finish(refusal ? { ...status, message, trailers: undefined } : status, failure);
  }

  #finish(status: CallStatus, failure: RpcException | undefined): void {
    this.markEnded();
    const elapsedMs = performance.now() - this.startedMs;
    this.route.stats.record(elapsedMs, failure !== undefined);
    logAccess(this.#host, this.wire, elapsedMs, failure);
    this.observation?.end(failure);
    this.wire.finish(status, this.hurried || this.interruption !== undefined);
  }

  #broken(failure: RpcException): RpcException {
    this.cutShort(failure);
    return this.interruption ?? failure;
  }

  #trace(direction: string, message: unknown): void {
    const { logger } = this.route.owner;
    // Each line that is sent to a follower of the log would make another.
    if (!logger.isEnabled("DEBUG") || this.wire.path === "/grpckit.v1.Diagnostics/TailLog") return;
    logger.debug(
      `${this.wire.path} [${this.caller}] ${direction} ${traceText(this.method, message, logger)}`,
    );
  }
}
