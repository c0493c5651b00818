import { setImmediate as nextTurn } from "node:timers/promises";
import type { Peer } from "../core/call.ts";
import { type CallStatus, toStatus } from "../core/failure.ts";
import type { Metadata } from "../core/metadata.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { HttpExchange } from "../transport/http-exchange.ts";
import { readUpToTwo } from "../transport/inbox.ts";
import { MemoryAccount } from "../transport/memory-budget.ts";
import type { SizeLimit } from "../transport/size.ts";
import type { Unsent } from "../transport/unsent-responses.ts";
import { forwardedForKey, type InboundCall, webAddress } from "../transport/wire.ts";
import type { CallFormat, Payload, ResponseFormat } from "./format.ts";
import { requestMetadata } from "./headers.ts";
import type { Origins } from "./origins.ts";
import { RequestReader } from "./request-reader.ts";
import { ResponseWriter } from "./response-writer.ts";

/** The server's end of a call in any of the web protocols. */
export class WebCall implements InboundCall {
  readonly path: string;
  readonly deadlineMs: number = Infinity;
  readonly memory: MemoryAccount;
  readonly defect: RpcException | undefined;
  onCancel: (() => void) | undefined;
  readonly #exchange: HttpExchange;
  readonly #format: ResponseFormat;
  readonly #reader: RequestReader | undefined;
  readonly #writer: ResponseWriter;
  #metadata: Metadata | undefined;
  /** The response of a call that is answered in one piece. */
  #payload: Payload | undefined;
  /** What a response turned out to stand for. It replaces the status that the call ends with. */
  #failure: CallStatus | undefined;
  #finished = false;

  constructor(exchange: HttpExchange, path: string, format: CallFormat, origins: Origins) {
    this.path = path;
    this.memory = new MemoryAccount(exchange.origin.memory);
    this.#exchange = exchange;
    this.#format = format.response;
    this.#writer = new ResponseWriter(exchange, origins, format.response.accepted);
    exchange.onClose = () => this.#closed();
    try {
      const request = format.request();
      if (request.timeoutMs !== undefined) this.deadlineMs = Date.now() + request.timeoutMs;
      this.#reader = new RequestReader(exchange, request, this.memory);
    } catch (defect) {
      this.defect = defect as RpcException;
    }
  }

  get peer(): Peer {
    return this.#exchange.origin.peer;
  }

  get metadata(): Metadata {
    this.#metadata ??= requestMetadata(this.#exchange.rawHeaders);
    return this.#metadata;
  }

  /** The path and the query count, as they do in HTTP/2. */
  get metadataSize(): number {
    const { rawHeaders, isHttp2, target } = this.#exchange;
    let size = 16 * rawHeaders.length + (isHttp2 ? 0 : target.length);
    for (const text of rawHeaders) size += text.length;
    return size;
  }

  get undeliveredCalls(): number {
    return this.#exchange.origin.undelivered.calls;
  }

  get connectionCalls(): number {
    return this.#exchange.origin.calls();
  }

  get unsent(): Unsent {
    return this.#writer.account;
  }

  header(key: string): string | undefined {
    return key === forwardedForKey ? webAddress : (this.#exchange.headers[key] as string | undefined);
  }

  limitRequests(limit: SizeLimit): void {
    this.#reader?.limit(limit);
  }

  read(): Promise<Uint8Array | undefined> {
    return this.#reader?.read() ?? Promise.reject(this.defect);
  }

  readUpToTwo(): Promise<Uint8Array[]> {
    return readUpToTwo(this);
  }

  /** Over HTTP/2, connect-es cancels by ending its requests in the ordinary way, and resetting a moment later. */
  async confirmEnd(): Promise<void> {
    await (this.header("user-agent")?.includes("connect-es") ? this.#exchange.origin.catchUp() : nextTurn());
    if (this.#exchange.isGone) throw cancelled();
  }

  sendHeaders(headers: Metadata | undefined): void {
    this.#writer.metadata = headers;
    const { stream } = this.#format;
    // A failure may follow at once, and some protocols can then still choose their HTTP status.
    if (stream && !stream.waitsForFirst)
      setImmediate(() => this.#finished || this.#failure || this.#writer.begin(stream));
  }

  write(message: Uint8Array): Promise<void> | undefined {
    if (this.#finished) return undefined;
    if (this.#failure) return nextTurn();
    try {
      const payload = this.#format.toPayload(message);
      if (this.#format.stream) return this.#writer.write(this.#format.stream, payload);
      this.#payload = payload;
    } catch (failure) {
      this.#failure = toStatus(failure as RpcException, "", undefined);
      // The handler must stop. It is in the middle of sending, so not just yet.
      if (this.#format.stream) setImmediate(() => this.#finished || this.onCancel?.());
    }
    return undefined;
  }

  finish(own: CallStatus, hurry: boolean): void {
    if (this.#finished) return;
    this.#finished = true;
    const status = this.#failure ? withTrailersOf(own, this.#failure) : own;
    if (hurry || !this.#reader?.isStopped) {
      this.#reader?.stop(
        RpcException.status(status.code || StatusCode.CANCELLED, status.message || "the call is over"),
      );
    }
    if (this.#exchange.isGone) return;
    const { stream, answer } = this.#format;
    const writer = this.#writer;
    const isEarlyFailure = status.code !== StatusCode.OK && !writer.hasBegun;
    if (answer && (!stream || isEarlyFailure)) writer.answer(answer(status, this.#payload));
    else if (stream) writer.end(stream, status);
    this.#payload = undefined;
    writer.awaitDelivery(hurry);
  }

  refuse(message: string): void {
    this.finish({ code: StatusCode.UNAVAILABLE, message, trailers: undefined }, true);
  }

  #closed(): void {
    this.#writer.release();
    if (this.#finished) return;
    this.#finished = true;
    this.onCancel?.();
    this.#reader?.stop(cancelled());
  }
}

function withTrailersOf({ trailers }: CallStatus, failure: CallStatus): CallStatus {
  for (const [key, value] of trailers ?? []) failure.trailers?.append(key, value);
  return failure;
}

function cancelled(): RpcException {
  return RpcException.status(StatusCode.CANCELLED, "the client cancelled the call");
}
