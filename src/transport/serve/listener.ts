import {
  createSecureServer,
  createServer,
  type Http2SecureServer,
  type Http2Server,
  type ServerHttp2Session,
} from "node:http2";
import type { AddressInfo, Server, Socket } from "node:net";
import { deferred } from "../../base/deferred.ts";
import { within } from "../../base/timers.ts";
import type { Logger } from "../../core/logger.ts";
import type { ServerTls } from "../../core/tls.ts";
import type { Address } from "../address.ts";
import { type Certificates, PemFiles } from "../pem-files.ts";
import { sessionOptions, streamWindow, tuneSocket } from "../session.ts";
import type { SizeLimit } from "../size.ts";
import type { InboundCall } from "../wire.ts";
import { bind } from "./bind.ts";
import { handshakeTimeoutMs, serveConnection } from "./server-connection.ts";

export interface ListenerOptions {
  readonly host: string | undefined;
  readonly port: number;
  readonly tls: ServerTls | undefined;
  readonly limit: SizeLimit;
  readonly maxMetadataSize: number;
  readonly logger: Logger;
  onCall(call: InboundCall): void;
}

/** Accepts connections, and hands their calls to the server. */
export class Listener {
  readonly #options: ListenerOptions;
  readonly #http2: Http2Server | Http2SecureServer;
  readonly #pemFiles: PemFiles | undefined;
  /** By their two ends, as a session does not give its socket away. */
  readonly #sockets = new Map<string, Socket>();
  readonly #sessions = new Set<ServerHttp2Session>();
  readonly #undelivered = { calls: 0 };
  #certificates: Certificates | undefined;
  #servers: Server[] = [];
  #addresses: Address[] = [];
  #openCalls = 0;
  #onIdle: (() => void) | undefined;
  #closed: Promise<unknown> | undefined;

  static async open(options: ListenerOptions): Promise<Listener> {
    const listener = new Listener(options);
    listener.#servers = await bind(options.host, options.port, (socket) => listener.#accept(socket));
    for (const server of listener.#servers) {
      const { address, port } = server.address() as AddressInfo;
      listener.#addresses.push({ host: address, port });
      server.on("error", (error) => options.logger.error("cannot accept a connection", error));
    }
    return listener;
  }

  private constructor(options: ListenerOptions) {
    this.#options = options;
    // Metadata a little over its limit must still arrive, to be refused by name.
    const settings = {
      initialWindowSize: streamWindow,
      maxHeaderListSize: Math.min(8 * options.maxMetadataSize + 65_536, 2 ** 31 - 1),
    };
    if (options.tls) {
      const { cert, key, clientCa: ca } = options.tls;
      if (!cert || !key) throw new TypeError("a server's TLS needs both a certificate and its key");
      this.#pemFiles = new PemFiles({ cert, key, ca }, (message) => options.logger.warning(message));
      const mutual = { requestCert: ca !== undefined, rejectUnauthorized: true };
      this.#http2 = createSecureServer({
        ...sessionOptions,
        ...mutual,
        settings,
        handshakeTimeout: handshakeTimeoutMs,
      });
      this.#http2.on("unknownProtocol", (socket: Socket) => socket.destroy());
    } else {
      this.#http2 = createServer({ ...sessionOptions, settings });
    }
    this.#http2.on("session", (session: ServerHttp2Session) => this.#serve(session));
  }

  /** What was bound. */
  get addresses(): readonly Address[] {
    return this.#addresses;
  }

  /** Frees the port and tells clients to take new calls elsewhere. Open calls go on. */
  stopAccepting(): void {
    this.#closed ??= Promise.all(this.#servers.map((server) => new Promise((done) => server.close(done))));
    for (const session of this.#sessions) session.close();
  }

  /** Gives the last responses up to `limitMs` to leave, and then drops every connection. */
  async close(limitMs: number): Promise<void> {
    this.stopAccepting();
    const idle = deferred();
    this.#onIdle = idle.resolve;
    if (this.#openCalls > 0) await within(limitMs, idle.promise);
    // Closing ahead of the client could reset the connection under responses that it has not read.
    await within(1000, this.#closed as Promise<unknown>);
    for (const socket of this.#sockets.values()) socket.destroy();
    await this.#closed;
  }

  #accept(socket: Socket): void {
    const ends = endsOf(socket);
    // A connection that was reset before it was accepted has no far end.
    if (socket.remotePort === undefined) {
      socket.destroy();
      return;
    }
    this.#sockets.set(ends, socket);
    socket.on("close", () => this.#sockets.get(ends) === socket && this.#sockets.delete(ends));
    tuneSocket(socket);
    const certificates = this.#pemFiles?.latest();
    if (certificates && certificates !== this.#certificates) {
      (this.#http2 as Http2SecureServer).setSecureContext(certificates);
      this.#certificates = certificates;
    }
    this.#http2.emit("connection", socket);
  }

  #serve(session: ServerHttp2Session): void {
    this.#sessions.add(session);
    session.on("close", () => this.#sessions.delete(session));
    const socket = this.#sockets.get(endsOf(session.socket));
    serveConnection(session, {
      drop: () => socket?.destroy(),
      limit: this.#options.limit,
      undelivered: this.#undelivered,
      onCall: (call) => {
        this.#openCalls++;
        this.#options.onCall(call);
      },
      onCallClosed: () => {
        if (--this.#openCalls === 0) this.#onIdle?.();
      },
    });
    if (this.#closed) session.close();
  }
}

function endsOf({ localAddress, remoteAddress, remotePort }: Socket): string {
  return `${localAddress} ${remoteAddress} ${remotePort}`;
}
