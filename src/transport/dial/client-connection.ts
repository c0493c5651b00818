import { type ClientHttp2Session, constants, type OutgoingHttpHeaders } from "node:http2";
import type { Socket } from "node:net";
import { OpenCalls } from "../../core/open-calls.ts";
import { messageOf } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { formatAddress, type SocketAddress } from "../address.ts";
import { acceptedEncodings } from "../grpc/compression.ts";
import { contentType, formatTimeout, hostKey, withMetadata } from "../grpc/headers.ts";
import { localStatus } from "../grpc/status.ts";
import { Keepalive } from "../keepalive.ts";
import type { MemoryBudget } from "../memory-budget.ts";
import { baseConnectionWindow, ReceiveWindow } from "../receive-window.ts";
import { ResetBudget } from "../session.ts";
import type { SizeLimit } from "../size.ts";
import type { CallStart, Connection, OutboundCall, ReceivedStatus } from "../wire.ts";
import { type CallCarrier, Http2OutboundCall } from "./outbound-call.ts";
import { QueuedCall } from "./queued-call.ts";
import { SteadyReading } from "./steady-reading.ts";

export interface ConnectionOptions {
  readonly authority: string;
  readonly limit: SizeLimit;
  readonly memory: MemoryBudget | undefined;
  readonly keepaliveMs: number;
  readonly idleTimeoutMs: number;
  /** The server has hung up over our pings. */
  onTooManyPings(problem: string): void;
}

/** Stream ids have 31 bits, and a client has every second one. */
const callsPerConnection = 2 ** 30 - 1;

/** An established HTTP/2 connection. It keeps the process alive only while it carries a call. */
export class ClientConnection implements Connection, CallCarrier {
  readonly remote: SocketAddress;
  readonly limit: SizeLimit;
  readonly memory: MemoryBudget | undefined;
  readonly window: ReceiveWindow;
  readonly reading: SteadyReading;
  readonly #session: ClientHttp2Session;
  readonly #socket: Socket;
  readonly #authority: string;
  readonly #idle: NodeJS.Timeout;
  readonly #keepalive: Keepalive;
  readonly #resets = new ResetBudget();
  readonly #queue = new Map<QueuedCall, CallStart>();
  #retired = false;
  /** Calls that have no status yet. */
  readonly #open = new OpenCalls<Http2OutboundCall>();
  /** Those that count against the server's limit. */
  #streams = 0;
  #mostStreams = Infinity;
  #opened = 0;
  /** The last stream that the server will handle, once it has said so. */
  #lastStreamId = Infinity;
  #problem: string | undefined;

  constructor(
    session: ClientHttp2Session,
    socket: Socket,
    remote: SocketAddress,
    options: ConnectionOptions,
  ) {
    this.remote = remote;
    this.limit = options.limit;
    this.memory = options.memory;
    this.window = new ReceiveWindow(session, options.memory);
    this.reading = new SteadyReading(socket, {
      hasUnsent: () => this.#open.list().some((call) => call.hasUnsent),
      onReadingAhead: () => this.window.narrow(),
    });
    this.#session = session;
    this.#socket = socket;
    this.#authority = options.authority;
    if (!session.destroyed) session.setLocalWindowSize(baseConnectionWindow);
    this.#idle = setTimeout(() => this.#isBusy || this.retire(), options.idleTimeoutMs).unref();
    this.#followSettings();
    session.on("remoteSettings", () => this.#followSettings());
    session.on("close", () => {
      clearTimeout(this.#idle);
      this.#abandonQueue();
    });
    session.on("error", (error: Error) => {
      this.#problem ??= error.message;
    });
    session.on("goaway", (code: number, lastStreamId: number, data?: Buffer) => {
      this.#lastStreamId = Math.min(this.#lastStreamId, lastStreamId);
      if (code !== constants.NGHTTP2_NO_ERROR)
        this.#problem ??= `the server hung up with HTTP/2 code ${code}`;
      this.#abandonQueue();
      if (data?.toString() !== "too_many_pings") return;
      this.#problem = `the server allows fewer pings than keepaliveMs (${options.keepaliveMs}) sends. Raise it.`;
      options.onTooManyPings(this.#problem);
    });
    this.#keepalive = new Keepalive(session, socket, {
      intervalMs: options.keepaliveMs,
      timeoutMs: Math.min(options.keepaliveMs, 20_000),
      isWanted: () => this.#isBusy,
      onSilence: () => {
        this.#problem = "the server stopped answering pings";
        this.#destroy();
      },
    });
  }

  get isUsable(): boolean {
    return !this.#retired && !this.#session.closed && !this.#session.destroyed;
  }

  /** Whether a call would leave at once, rather than wait for another to end. */
  get hasRoom(): boolean {
    return this.#streams + this.#queue.size < this.#mostStreams;
  }

  open(start: CallStart): OutboundCall {
    if (!this.#isBusy) this.#socket.ref();
    if (this.hasRoom) return this.#send(start);
    const call = new QueuedCall(() => this.#queue.delete(call) && this.#restIfIdle());
    this.#queue.set(call, start);
    return call;
  }

  /** Takes no more calls, and closes after those that are open. */
  retire(): void {
    if (this.#retired) return;
    this.#retired = true;
    this.#abandonQueue();
    // Calls opened in this turn must be on their way before the goodbye.
    if (this.#open.size > 0) setImmediate(() => this.#session.close());
    else this.#hangUp();
  }

  streamClosed(): void {
    this.#streams--;
    // When a connection dies, its streams close before it is known to have.
    if (this.#queue.size > 0) setImmediate(() => this.#sendQueued());
  }

  callClosed(call: Http2OutboundCall, reset: boolean): void {
    this.#open.delete(call);
    if (this.#open.size === 0 && !this.isUsable) this.#hangUp();
    else if (reset && this.#resets.spend()) this.retire();
    this.#restIfIdle();
  }

  lossOf(streamId: number | undefined, resetCode: number): ReceivedStatus | undefined {
    const refused =
      streamId === undefined ||
      streamId > this.#lastStreamId ||
      resetCode === constants.NGHTTP2_REFUSED_STREAM;
    if (!this.#session.destroyed && this.#lastStreamId === Infinity) return undefined;
    if (refused) return this.#loss("refused");
    // After a graceful GOAWAY the server may still reset a call. Node has two codes for a socket that closed.
    const byServer = resetCode !== constants.NGHTTP2_CANCEL && resetCode !== constants.NGHTTP2_NO_ERROR;
    const inOrder = this.#lastStreamId !== Infinity && !this.#problem && !this.#socket.errored;
    return byServer && inOrder ? undefined : this.#loss("lost");
  }

  get #isBusy(): boolean {
    return this.#open.size > 0 || this.#queue.size > 0;
  }

  #send({ path, identity, metadata, deadlineMs, compression, onHeaders }: CallStart): OutboundCall {
    const fixed: OutgoingHttpHeaders = { ":method": "POST", ":path": path, ":authority": this.#authority };
    if (deadlineMs !== Infinity) fixed["grpc-timeout"] = formatTimeout(deadlineMs - Date.now());
    fixed.te = "trailers";
    fixed["content-type"] = contentType;
    if (compression) fixed["grpc-encoding"] = compression;
    fixed["grpc-accept-encoding"] = acceptedEncodings;
    for (const key in identity) fixed[key === "host" ? hostKey : key] = identity[key];
    const stream = withMetadata(fixed, metadata, (headers) => this.#session.request(headers));
    const call = new Http2OutboundCall(stream, this, compression, onHeaders);
    this.#open.add(call);
    this.reading.wrote();
    this.#streams++;
    this.#keepalive.callOpened();
    if (++this.#opened === callsPerConnection) this.retire();
    return call;
  }

  #followSettings(): void {
    this.#mostStreams = this.#session.remoteSettings.maxConcurrentStreams ?? Infinity;
    this.#sendQueued();
  }

  #sendQueued(): void {
    for (const [call, start] of this.#queue) {
      if (!this.isUsable) return void this.#abandonQueue();
      if (this.#streams >= this.#mostStreams) return;
      this.#queue.delete(call);
      try {
        call.start(this.#send(start));
      } catch (error) {
        call.fail(localStatus(StatusCode.INTERNAL, `cannot send the call: ${messageOf(error)}`));
        this.#restIfIdle();
      }
    }
  }

  #abandonQueue(): void {
    for (const call of this.#queue.keys()) call.fail(this.#loss("unsent"));
    this.#queue.clear();
    this.#restIfIdle();
  }

  #restIfIdle(): void {
    if (this.#isBusy) return;
    this.#socket.unref();
    if (this.isUsable) this.#idle.refresh();
  }

  #loss(fate: ReceivedStatus["fate"]): ReceivedStatus {
    const message = `lost the connection to ${formatAddress(this.remote)}: ${this.#problem ?? "it was closed"}`;
    return { ...localStatus(StatusCode.UNAVAILABLE, message), fate };
  }

  /** Says goodbye, without counting on the server to answer. */
  #hangUp(): void {
    this.#session.close();
    if (this.#socket.destroyed) return;
    const timer = setTimeout(() => this.#destroy(), 1000).unref();
    this.#socket.once("close", () => clearTimeout(timer));
  }

  #destroy(): void {
    this.#session.destroy();
    this.#socket.destroy();
  }
}
