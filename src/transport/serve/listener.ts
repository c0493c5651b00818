import { createServer } from "node:http2";
import type { AddressInfo, Server, Socket } from "node:net";
import { deferred } from "../../base/deferred.ts";
import { within } from "../../base/timers.ts";
import type { Logger } from "../../core/logger.ts";
import type { ServerTls } from "../../core/tls.ts";
import type { SocketAddress } from "../address.ts";
import { baseWindow } from "../receive-window.ts";
import { sessionOptions, tuneSocket } from "../session.ts";
import { bind } from "./bind.ts";
import { bindUnix, type UnixBinding } from "./bind-unix.ts";
import { ConnectionCap } from "./connection-cap.ts";
import { type ConnectionOwner, ServerConnection } from "./server-connection.ts";
import { TlsAcceptor } from "./tls-acceptor.ts";

export interface ListenerOptions
  extends Omit<ConnectionOwner, "http2" | "undelivered" | "onCallOpened" | "onCallClosed"> {
  readonly host: string | undefined;
  /** `null` for no TCP. */
  readonly port: number | null;
  readonly unixSocket: UnixBinding | undefined;
  readonly tls: ServerTls | undefined;
  readonly maxMetadataSize: number;
  readonly maxConnections: number;
  readonly logger: Logger;
}

/** Accepts connections, and hands their calls to the server. */
export class Listener {
  readonly #owner: ConnectionOwner;
  readonly #tls: TlsAcceptor | undefined;
  readonly #cap: ConnectionCap;
  readonly #connections = new Set<ServerConnection>();
  readonly #servers: Server[] = [];
  readonly #addresses: SocketAddress[] = [];
  #openCalls = 0;
  #onIdle: (() => void) | undefined;
  #closed: Promise<unknown> | undefined;

  static async open(options: ListenerOptions): Promise<Listener> {
    const listener = new Listener(options);
    try {
      await listener.#bind(options);
    } catch (error) {
      await listener.close(0);
      throw error;
    }
    for (const server of listener.#servers)
      server.on("error", (error) => options.logger.error("cannot accept a connection", error));
    return listener;
  }

  private constructor(options: ListenerOptions) {
    // Metadata a little over its limit must still arrive, to be refused by name.
    const maxHeaderListSize = Math.min(8 * options.maxMetadataSize + 65_536, 2 ** 31 - 1);
    this.#tls = options.tls && new TlsAcceptor(options.tls, options.logger);
    this.#cap = new ConnectionCap(options.maxConnections, options.logger);
    this.#owner = {
      ...options,
      http2: createServer({
        ...sessionOptions,
        settings: { initialWindowSize: baseWindow, maxHeaderListSize },
      }),
      undelivered: { calls: 0, lingeringBytes: 0 },
      onCallOpened: () => void this.#openCalls++,
      onCallClosed: () => {
        if (--this.#openCalls === 0) this.#onIdle?.();
      },
    };
  }

  /** What was bound: the port's addresses first. */
  get addresses(): readonly SocketAddress[] {
    return this.#addresses;
  }

  /** 0 if there is only a Unix socket. */
  get port(): number {
    const [first] = this.#addresses;
    return first && "port" in first ? first.port : 0;
  }

  /**
   * Frees the port and tells clients to take new calls elsewhere. Resolves when those that were on their way have
   * arrived. Open calls go on.
   */
  async stopAccepting(): Promise<void> {
    this.#closed ??= Promise.all(this.#servers.map((server) => new Promise((done) => server.close(done))));
    await Promise.all(Array.from(this.#connections, (connection) => connection.retire()));
  }

  /** Gives the last responses up to `limitMs` to leave, and then drops every connection. */
  async close(limitMs: number): Promise<void> {
    void this.stopAccepting();
    for (const connection of this.#connections) connection.close();
    const idle = deferred();
    this.#onIdle = idle.resolve;
    if (this.#openCalls > 0) await within(limitMs, idle.promise);
    // Closing ahead of the client could reset the connection under responses that it has not read.
    await within(1000, this.#closed as Promise<unknown>);
    for (const connection of this.#connections) connection.drop();
    await this.#closed;
  }

  async #bind({ host, port, unixSocket }: ListenerOptions): Promise<void> {
    const acceptTcp = (socket: Socket): void => {
      // A connection that was reset before it was accepted has no far end.
      if (socket.remotePort === undefined) socket.destroy();
      else
        this.#accept(
          tuneSocket(socket),
          this.#addresses.every((bound) => !("host" in bound) || isLoopback(bound.host)),
        );
    };
    for (const server of port === null ? [] : await bind(host, port, acceptTcp)) {
      const bound = server.address() as AddressInfo;
      this.#servers.push(server);
      this.#addresses.push({ host: bound.address, port: bound.port });
    }
    if (!unixSocket) return;
    this.#servers.push(await bindUnix(unixSocket, (socket) => this.#accept(socket, false)));
    this.#addresses.push({ path: unixSocket.path });
  }

  #accept(socket: Socket, isToLoopback: boolean): void {
    const connection = new ServerConnection(socket, isToLoopback, this.#owner);
    this.#connections.add(connection);
    socket.once("close", () => {
      this.#connections.delete(connection);
      this.#cap.delete(connection);
    });
    this.#cap.add(connection);
    if (socket.destroyed) return;
    if (this.#tls) this.#tls.accept(socket, (secured) => connection.serve(secured));
    else connection.serve(socket);
    if (this.#closed) void connection.retire();
  }
}

function isLoopback(address: string): boolean {
  return /^(::1$|(::ffff:)?127\.)/.test(address);
}
