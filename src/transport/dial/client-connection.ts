import { type ClientHttp2Session, constants, type OutgoingHttpHeaders } from "node:http2";
import type { Socket } from "node:net";
import { StatusCode } from "../../core/status.ts";
import { type Address, formatAddress } from "../address.ts";
import { acceptedEncodings, contentType, formatTimeout, withMetadata } from "../grpc/headers.ts";
import { connectionWindow, keepAlive, ResetBudget } from "../session.ts";
import type { SizeLimit } from "../size.ts";
import type { CallStart, Connection, OutboundCall, ReceivedStatus } from "../wire.ts";
import { type CallCarrier, Http2OutboundCall } from "./outbound-call.ts";

export interface ConnectionOptions {
  readonly limit: SizeLimit;
  readonly keepaliveMs: number;
  readonly idleTimeoutMs: number;
  /** The server has hung up over our pings. */
  onTooManyPings(): void;
}

/** Stream ids have 31 bits, and a client has every second one. */
const callsPerConnection = 2 ** 30 - 1;

/** An established HTTP/2 connection. It keeps the process alive only while it carries a call. */
export class ClientConnection implements Connection, CallCarrier {
  readonly remote: Address;
  readonly limit: SizeLimit;
  readonly #session: ClientHttp2Session;
  readonly #socket: Socket;
  readonly #authority: string;
  readonly #idle: NodeJS.Timeout;
  readonly #resets = new ResetBudget();
  #retired = false;
  #open = 0;
  #opened = 0;
  /** The last stream that the server will handle, once it has said so. */
  #lastStreamId = Infinity;
  #problem: string | undefined;

  constructor(session: ClientHttp2Session, socket: Socket, remote: Address, options: ConnectionOptions) {
    this.remote = remote;
    this.limit = options.limit;
    this.#session = session;
    this.#socket = socket;
    this.#authority = formatAddress(remote);
    session.setLocalWindowSize(connectionWindow);
    this.#idle = setTimeout(() => this.#open === 0 && this.retire(), options.idleTimeoutMs).unref();
    session.on("close", () => clearTimeout(this.#idle));
    session.on("error", (error: Error) => {
      this.#problem ??= error.message;
    });
    session.on("goaway", (code: number, lastStreamId: number, data?: Buffer) => {
      if (code === constants.NGHTTP2_NO_ERROR)
        this.#lastStreamId = Math.min(this.#lastStreamId, lastStreamId);
      if (data?.toString() !== "too_many_pings") return;
      this.#problem = `the server allows fewer pings than keepaliveMs (${options.keepaliveMs}) sends. Raise it.`;
      options.onTooManyPings();
    });
    keepAlive(session, {
      intervalMs: options.keepaliveMs,
      timeoutMs: Math.min(options.keepaliveMs, 20_000),
      isBusy: () => this.#open > 0,
      onSilence: () => {
        this.#problem = "the server stopped answering pings";
        this.#destroy();
      },
    });
  }

  get isUsable(): boolean {
    return !this.#retired && !this.#session.closed && !this.#session.destroyed;
  }

  open({ path, identity, metadata, deadlineMs, onHeaders }: CallStart): OutboundCall {
    const fixed: OutgoingHttpHeaders = {
      ":method": "POST",
      ":path": path,
      // Spelt out, or Node would take the `host` metadata for it.
      ":authority": this.#authority,
      "content-type": contentType,
      te: "trailers",
      "grpc-accept-encoding": acceptedEncodings,
      ...identity,
    };
    if (deadlineMs !== Infinity) fixed["grpc-timeout"] = formatTimeout(deadlineMs - Date.now());
    const stream = withMetadata(fixed, metadata, (headers) => this.#session.request(headers));
    if (this.#open++ === 0) this.#socket.ref();
    if (++this.#opened === callsPerConnection) this.retire();
    return new Http2OutboundCall(stream, this, onHeaders);
  }

  /** Takes no more calls, and closes after those that are open. */
  retire(): void {
    if (this.#retired) return;
    this.#retired = true;
    // Calls opened in this turn must be on their way before the goodbye.
    if (this.#open > 0) setImmediate(() => this.#session.close());
    else this.#hangUp();
  }

  callClosed(reset: boolean): void {
    const last = --this.#open === 0;
    if (last) this.#socket.unref();
    if (last && !this.isUsable) this.#hangUp();
    else if (reset && this.#resets.spend()) this.retire();
    else if (last) this.#idle.refresh();
  }

  lossOf(streamId: number | undefined): ReceivedStatus | undefined {
    const refused = streamId === undefined || streamId > this.#lastStreamId;
    if (!refused && !this.#session.destroyed && this.#lastStreamId === Infinity) return undefined;
    return {
      code: StatusCode.UNAVAILABLE,
      message: `lost the connection to ${this.#authority}: ${this.#problem ?? "it was closed"}`,
      trailers: undefined,
      fate: refused ? "refused" : "lost",
    };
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
