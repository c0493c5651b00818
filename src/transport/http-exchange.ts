// What the web protocols need of a transport: one HTTP request and its response, over HTTP/1.1 or HTTP/2.
import type { IncomingHttpHeaders, OutgoingHttpHeaders, RequestListener } from "node:http";
import type { Readable } from "node:stream";
import type { CallOrigin } from "./serve/call-origin.ts";

/** A request that is not plain gRPC. Writing to one whose client has gone does nothing. */
export interface HttpExchange {
  readonly isHttp2: boolean;
  readonly method: string;
  /** The path and the query, as they were sent. */
  readonly target: string;
  readonly headers: IncomingHttpHeaders;
  /** Names and values in turn. */
  readonly rawHeaders: readonly string[];
  readonly body: Readable;
  /** The connection that it arrived on. */
  readonly origin: Omit<CallOrigin, "callClosed">;
  readonly isGone: boolean;
  /** Called once, when the response has left or the client has gone. */
  onClose: (() => void) | undefined;
  /** The body may pause for any time, as a stream of requests does. */
  allowPauses(): void;
  /** Sends a whole response. */
  send(status: number, headers: OutgoingHttpHeaders, body: Uint8Array): void;
  /** Sends the headers of a response with the status 200, whose body follows. */
  begin(headers: OutgoingHttpHeaders): void;
  write(bytes: Uint8Array, written: () => void): void;
  /** Only HTTP/2 sends the trailers. */
  end(bytes: Uint8Array | undefined, trailers: OutgoingHttpHeaders | undefined): void;
  /** Breaks the response off, in a way that the client cannot take for its end. */
  abort(): void;
  /** Leaves the request to a handler for `node:http`. */
  handOver(handler: RequestListener): void;
}
