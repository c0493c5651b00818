import { EventEmitter } from "node:events";
import type { RequestListener } from "node:http";
import {
  constants,
  type IncomingHttpHeaders,
  type OutgoingHttpHeaders,
  type ServerHttp2Stream,
} from "node:http2";
import type { HttpExchange } from "../http-exchange.ts";
import { resetStream } from "../session.ts";
import type { CallOrigin } from "./call-origin.ts";
import { bridgeToHttp1 } from "./http1-bridge.ts";

const noBody = { endStream: true };
const withTrailers = { waitForTrailers: true };

/** How long a client that has its response may go on sending. */
const lingerMs = 1000;

/** An HTTP/2 stream that is not plain gRPC. */
export class Http2Exchange implements HttpExchange {
  readonly isHttp2 = true;
  readonly method: string;
  readonly target: string;
  readonly headers: IncomingHttpHeaders;
  readonly rawHeaders: readonly string[];
  readonly body: ServerHttp2Stream;
  readonly origin: CallOrigin;
  onClose: (() => void) | undefined;
  #linger: NodeJS.Timeout | undefined;

  constructor(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, raw: string[], origin: CallOrigin) {
    this.method = headers[":method"] ?? "";
    this.target = headers[":path"] ?? "";
    this.headers = headers;
    this.rawHeaders = raw;
    this.body = stream;
    this.origin = origin;
    stream.on("close", () => {
      clearTimeout(this.#linger);
      this.onClose?.();
      // A closed stream outlives the next young collection, and through its listeners its whole call would too.
      // The stream's own method would also schedule a check of its flow.
      EventEmitter.prototype.removeAllListeners.call(stream);
      origin.callClosed(stream.rstCode !== constants.NGHTTP2_NO_ERROR);
    });
    // After a reset with NO_ERROR, Node closes a stream only once everything in it has been read.
    stream.on("aborted", () => stream.rstCode === constants.NGHTTP2_NO_ERROR && stream.destroy());
  }

  get isGone(): boolean {
    return this.body.closed || this.body.destroyed;
  }

  allowPauses(): void {}

  send(status: number, headers: OutgoingHttpHeaders, body: Uint8Array): void {
    if (this.isGone) return;
    headers[":status"] = status;
    if (status !== 204) headers["content-length"] = body.length;
    if (body.length === 0 || this.method === "HEAD") this.body.respond(headers, noBody);
    else {
      this.body.respond(headers);
      this.body.end(body);
    }
    this.#stopReading();
  }

  begin(headers: OutgoingHttpHeaders): void {
    if (!this.isGone) this.body.respond({ ...headers, ":status": 200 }, withTrailers);
  }

  write(bytes: Uint8Array, written: () => void): void {
    if (this.body.writable) this.body.write(bytes, written);
  }

  end(bytes: Uint8Array | undefined, trailers: OutgoingHttpHeaders = {}): void {
    if (this.isGone) return;
    // With no trailers, Node sends an empty frame that ends the stream.
    this.body.on("wantTrailers", () => {
      this.body.sendTrailers(trailers);
      this.#stopReading();
    });
    this.body.end(bytes);
  }

  abort(): void {
    if (!this.isGone) resetStream(this.body);
  }

  handOver(handler: RequestListener): void {
    bridgeToHttp1(this.body, this.headers, this.origin, handler);
  }

  /** Asks a client that still sends to stop, once the response has left (RFC 9113, 8.1). */
  #stopReading(): void {
    const stream = this.body;
    if (stream.readableEnded) return;
    stream.resume();
    if (!stream.endAfterHeaders)
      this.#linger = setTimeout(() => stream.close(constants.NGHTTP2_NO_ERROR), lingerMs);
  }
}
