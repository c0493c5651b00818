// HTTP/1.1, which is loaded only with the web protocols.
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type OutgoingHttpHeaders,
  type RequestListener,
  type Server,
  type ServerResponse,
} from "node:http";
import type { Socket } from "node:net";
import type { HttpExchange } from "../http-exchange.ts";
import type { CallOrigin } from "./call-origin.ts";

/** A sender is looked at this often, and is cut off when it has been too slow at two looks in a row. */
const lookEveryMs = 10_000;

/** The least of a body that must arrive between two looks. */
const fewestBytes = 1024;

const timedOut = "HTTP/1.1 408 Request Timeout\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

/** Parses the HTTP/1.1 of a server's connections. */
export class Http1Server {
  readonly #server: Server;
  readonly #connections = new WeakMap<Socket, Http1Connection>();

  constructor(maxHeaderSize: number) {
    // Node's timeouts would cut streams short, and close connections under a load balancer that still uses them.
    this.#server = createServer(
      { maxHeaderSize, requestTimeout: 0, keepAliveTimeout: 0 },
      (request, response) => this.#connections.get(request.socket)?.take(request, response),
    );
    // Node drops the headers beyond its count in silence. Their size has a limit.
    this.#server.maxHeadersCount = 0;
  }

  serve(socket: Socket, origin: CallOrigin, onExchange: (exchange: HttpExchange) => void): Http1Connection {
    const connection = new Http1Connection(socket, origin, onExchange);
    this.#connections.set(socket, connection);
    this.#server.emit("connection", socket);
    socket.resume();
    return connection;
  }
}

/** The requests of one connection, and the patience that its sender gets. */
export class Http1Connection {
  readonly origin: CallOrigin;
  isClosing = false;
  readonly #socket: Socket;
  readonly #onExchange: (exchange: HttpExchange) => void;
  readonly #open = new Set<Http1Exchange>();
  #last: Http1Exchange | undefined;
  /** How much had been read when there last was no request. Anything more is the start of the next. */
  #bytesWhenIdle = 0;
  #bytesAtLastLook = 0;
  #wasSlow = false;

  constructor(socket: Socket, origin: CallOrigin, onExchange: (exchange: HttpExchange) => void) {
    this.origin = origin;
    this.#socket = socket;
    this.#onExchange = onExchange;
    const timer = setInterval(() => this.#look(), lookEveryMs).unref();
    socket.once("close", () => {
      clearInterval(timer);
      // A response that waits behind another is not told by Node.
      for (const exchange of this.#open) this.#closed(exchange);
    });
  }

  take(request: IncomingMessage, response: ServerResponse): void {
    const exchange = new Http1Exchange(request, response, this);
    this.#open.add(exchange);
    this.#last = exchange;
    this.#wasSlow = false;
    response.on("close", () => this.#closed(exchange));
    this.#onExchange(exchange);
  }

  /** Says so in the next response, or hangs up if there is none to come. */
  close(): void {
    this.isClosing = true;
    if (this.#open.size === 0 && this.#socket.bytesRead === this.#bytesWhenIdle) this.#socket.destroySoon();
  }

  #closed(exchange: Http1Exchange): void {
    if (!this.#open.delete(exchange)) return;
    exchange.isGone = true;
    exchange.onClose?.();
    this.origin.callClosed(false);
    if (this.#open.size > 0) return;
    this.#last = undefined;
    const becomeIdle = (): void => {
      this.#bytesWhenIdle = this.#socket.bytesRead;
      if (this.isClosing) this.close();
    };
    // Hanging up on a client that still sends could make it lose the response.
    if (exchange.body.complete) becomeIdle();
    else exchange.body.once("end", becomeIdle).resume();
  }

  #look(): void {
    const { bytesRead } = this.#socket;
    const last = this.#last;
    const isSlow = last
      ? last.awaitsBody && bytesRead - this.#bytesAtLastLook < fewestBytes
      : bytesRead > this.#bytesWhenIdle;
    if (isSlow && this.#wasSlow) {
      if (this.#socket.writable && this.#open.size <= 1 && !last?.hasResponded) this.#socket.write(timedOut);
      this.#socket.destroy();
    }
    this.#wasSlow = isSlow;
    this.#bytesAtLastLook = bytesRead;
  }
}

class Http1Exchange implements HttpExchange {
  readonly isHttp2 = false;
  readonly method: string;
  readonly target: string;
  readonly headers: IncomingHttpHeaders;
  readonly rawHeaders: readonly string[];
  readonly body: IncomingMessage;
  readonly origin: CallOrigin;
  isGone = false;
  onClose: (() => void) | undefined;
  readonly #response: ServerResponse;
  readonly #connection: Http1Connection;
  #mayPause = false;

  constructor(request: IncomingMessage, response: ServerResponse, connection: Http1Connection) {
    this.method = request.method ?? "";
    this.target = request.url ?? "";
    this.headers = request.headers;
    this.rawHeaders = request.rawHeaders;
    this.body = request;
    this.origin = connection.origin;
    this.#response = response;
    this.#connection = connection;
  }

  /** Whether it is the sender that holds things up, and not the server. */
  get awaitsBody(): boolean {
    return !this.#mayPause && !this.body.complete && this.body.readableFlowing === true;
  }

  get hasResponded(): boolean {
    return this.#response.headersSent;
  }

  allowPauses(): void {
    this.#mayPause = true;
  }

  send(status: number, headers: OutgoingHttpHeaders, body: Uint8Array): void {
    if (status !== 204) headers["content-length"] = body.length;
    this.#writeHead(status, headers).end(body);
  }

  begin(headers: OutgoingHttpHeaders): void {
    this.#writeHead(200, headers).flushHeaders();
  }

  write(bytes: Uint8Array, written: () => void): void {
    this.#response.write(bytes, written);
  }

  end(bytes: Uint8Array | undefined): void {
    this.#response.end(bytes);
  }

  abort(): void {
    if (!this.isGone) this.body.socket.destroy();
  }

  handOver(handler: RequestListener): void {
    this.#announceClosing();
    handler(this.body, this.#response);
  }

  #writeHead(status: number, headers: OutgoingHttpHeaders): ServerResponse {
    this.#announceClosing();
    return this.#response.writeHead(status, headers);
  }

  #announceClosing(): void {
    if (this.#connection.isClosing) this.#response.shouldKeepAlive = false;
  }
}
