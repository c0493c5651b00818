import type { IncomingHttpHeaders, ServerHttp2Stream } from "node:http2";
import type { Socket } from "node:net";
import type { HttpExchange } from "../http-exchange.ts";
import type { CallOrigin } from "./call-origin.ts";
import { type Http1Connection, Http1Server } from "./http1.ts";
import { Http2Exchange } from "./http2-exchange.ts";

/** Turns what is not plain gRPC into exchanges. A server without the web protocols never loads it. */
export class WebTransport {
  readonly #http1: Http1Server;
  readonly #onExchange: (exchange: HttpExchange) => void;

  constructor(maxMetadataSize: number, onExchange: (exchange: HttpExchange) => void) {
    // Metadata a little over its limit must still arrive, to be refused by name.
    this.#http1 = new Http1Server(Math.min(2 * maxMetadataSize + 16_384, 2 ** 31 - 1));
    this.#onExchange = onExchange;
  }

  takeStream(
    stream: ServerHttp2Stream,
    headers: IncomingHttpHeaders,
    raw: string[],
    origin: CallOrigin,
  ): void {
    this.#onExchange(new Http2Exchange(stream, headers, raw, origin));
  }

  /** `onOpen` is told of each request before it is handled. */
  takeConnection(socket: Socket, origin: CallOrigin, onOpen: () => void): Http1Connection {
    return this.#http1.serve(socket, origin, (exchange) => {
      onOpen();
      this.#onExchange(exchange);
    });
  }
}
