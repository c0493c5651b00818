import type { Http2Server, ServerHttp2Session } from "node:http2";
import type { Socket } from "node:net";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { TLSSocket } from "node:tls";
import { deferred } from "../../base/deferred.ts";
import { after, within } from "../../base/timers.ts";
import type { Compression } from "../grpc/compression.ts";
import { Keepalive } from "../keepalive.ts";
import type { MemoryBudget } from "../memory-budget.ts";
import { baseConnectionWindow, ReceiveWindow } from "../receive-window.ts";
import { ResetBudget, roundTrip, sharedRoundTrips } from "../session.ts";
import type { SizeLimit } from "../size.ts";
import { type CallOrigin, peerOf } from "./call-origin.ts";
import type { CappedConnection } from "./connection-cap.ts";
import { goawayNotice, type SharedSocket, shareSocket } from "./goaway.ts";
import type { Http1Connection } from "./http1.ts";
import { sniff, turnAwayHttp1 } from "./sniff.ts";
import { type Doors, takeStreams } from "./take-streams.ts";

/** How long a new connection may stay silent. */
const handshakeTimeoutMs = 20_000;

/** How long a client has to acknowledge the notice that its connection will close. */
const noticeTimeoutMs = 3000;

/** How long it has to hang up after that, once its calls are over. */
const hangUpTimeoutMs = 30_000;

const keepaliveMs = 60_000;

/** TCP's own probes watch a connection without calls sooner, and more cheaply. */
const idleKeepaliveMs = 2 * 3.6e6;

/** HTTP/1.1 has only TCP's flow control. */
const noWindow: CallOrigin["window"] = { received: ignore, stall: ignore, resume: ignore };

/** What all the connections of a server share. */
export interface ConnectionOwner extends Doors {
  readonly http2: Http2Server;
  readonly limit: SizeLimit;
  readonly memory: MemoryBudget;
  readonly compression: Compression | undefined;
  /** `Infinity` for no limit. */
  readonly maxAgeMs: number;
  readonly maxIdleMs: number;
  readonly undelivered: CallOrigin["undelivered"];
  /** A call or another request has arrived. */
  onCallOpened(): void;
  /** The last byte of a call has left, or will never. */
  onCallClosed(): void;
}

interface Established {
  readonly session: ServerHttp2Session;
  readonly shared: SharedSocket;
}

/** An accepted connection, from before its handshake to its end. Its streams become calls. */
export class ServerConnection implements CappedConnection {
  calls = 0;
  wasUsed = false;
  idleSinceMs: number = performance.now();
  readonly #socket: Socket;
  readonly #isToLoopback: boolean;
  readonly #owner: ConnectionOwner;
  /** Resolves when both ends have said their first word, or with nothing when the connection closes before. */
  readonly #established = deferred<Established | undefined>();
  readonly #timers = new Set<() => void>();
  readonly #stopHandshakeTimer: () => void;
  #session: ServerHttp2Session | undefined;
  #http1: Http1Connection | undefined;
  #retired: Promise<void> | undefined;

  constructor(socket: Socket, isToLoopback: boolean, owner: ConnectionOwner) {
    this.#socket = socket;
    this.#isToLoopback = isToLoopback;
    this.#owner = owner;
    socket.on("error", ignore).once("close", () => {
      this.#established.resolve(undefined);
      for (const stop of this.#timers) stop();
    });
    this.#stopHandshakeTimer = this.#after(handshakeTimeoutMs, () => this.drop());
    // Jitter keeps clients that came together from coming back together (gRFC A9).
    this.#after(owner.maxAgeMs * (0.9 + 0.2 * Math.random()), () => void this.retire("max_age"));
    this.#watchIdleness();
  }

  /** Speaks the client's version of HTTP on the connection's socket, or on the TLS socket above it. */
  serve(socket: Socket): void {
    socket.on("error", ignore);
    sniff(socket, this.#owner.web !== undefined, (isHttp1) =>
      isHttp1 ? this.#serveHttp1(socket) : this.#serveHttp2(socket),
    );
  }

  /** Tells the client to take new calls elsewhere. Resolves when no more can arrive; open ones go on. */
  retire(reason = ""): Promise<void> {
    this.#retired ??= within(noticeTimeoutMs, this.#giveNotice(reason)).then(() => this.close());
    return this.#retired;
  }

  /** Refuses new calls at once, also those that are on their way. */
  close(): void {
    const speaker = this.#session ?? this.#http1;
    if (!speaker) return void this.drop();
    speaker.close();
    this.#awaitHangUp();
  }

  /** Destroys the socket. The session alone would wait for a peer that is not reading. */
  drop(): void {
    this.#socket.destroy();
  }

  #serveHttp2(socket: Socket): void {
    const shared = shareSocket(socket);
    const { http2 } = this.#owner;
    http2.once("session", (session: ServerHttp2Session) => {
      this.#session = session;
      this.#takeCalls(session, socket);
      session.once("remoteSettings", () => {
        this.#stopHandshakeTimer();
        if (!session.destroyed) session.setLocalWindowSize(baseConnectionWindow);
      });
      session.once("localSettings", () => this.#established.resolve({ session, shared }));
    });
    http2.emit("connection", shared.forHttp2);
    // The stream that stands between gets what was sniffed only once the socket flows again.
    if (shared.forHttp2 !== socket) socket.resume();
  }

  #serveHttp1(socket: Socket): void {
    this.#established.resolve(undefined);
    const { web } = this.#owner;
    if (!web) return void turnAwayHttp1(socket);
    this.#stopHandshakeTimer();
    const origin = this.#originOf(socket, {
      window: noWindow,
      catchUp: nextTurn,
      callClosed: () => this.#callClosed(this.#http1?.isClosing === true),
    });
    this.#http1 = web.takeConnection(socket, origin, () => this.#callOpened());
  }

  async #giveNotice(reason: string): Promise<void> {
    const established = await this.#established.promise;
    // HTTP/1.1 can give notice only in a response. A connection in use soon has one.
    if (this.#http1 && reason === "max_age") {
      this.#http1.isClosing = true;
      await sleep(noticeTimeoutMs, undefined, { ref: false });
    }
    if (!established) return;
    const { session, shared } = established;
    const isOpen = (): boolean => !session.closed && !session.destroyed;
    while (isOpen() && !shared.inject(goawayNotice(reason))) await sleep(1);
    if (isOpen()) await roundTrip(session);
    // The answer overtakes frames that were queued with it.
    await nextTurn();
  }

  #takeCalls(session: ServerHttp2Session, socket: Socket): void {
    const owner = this.#owner;
    const resets = new ResetBudget();
    const origin = this.#originOf(socket, {
      window: new ReceiveWindow(session, owner.memory),
      catchUp: sharedRoundTrips(session),
      callClosed: (reset) => {
        if (reset && resets.spend()) session.close();
        this.#callClosed(session.closed);
      },
    });
    takeStreams(session, origin, owner, () => this.#callOpened());
    new Keepalive(session, this.#socket, {
      intervalMs: keepaliveMs,
      timeoutMs: keepaliveMs,
      isWanted: () => this.calls > 0 || this.#idleMs > idleKeepaliveMs,
      onSilence: () => this.drop(),
    });
  }

  #originOf(socket: Socket, own: Pick<CallOrigin, "window" | "catchUp" | "callClosed">): CallOrigin {
    const { limit, memory, compression, undelivered } = this.#owner;
    const way = { isToLoopback: this.#isToLoopback, hasTls: socket instanceof TLSSocket };
    return {
      peer: peerOf(this.#socket, socket),
      ...way,
      limit,
      memory,
      compression,
      undelivered,
      calls: () => this.calls,
      ...own,
    };
  }

  #callOpened(): void {
    this.calls++;
    this.wasUsed = true;
    this.#owner.onCallOpened();
  }

  #callClosed(isClosing: boolean): void {
    if (--this.calls === 0) this.idleSinceMs = performance.now();
    if (isClosing) this.#awaitHangUp();
    this.#owner.onCallClosed();
  }

  get #idleMs(): number {
    return this.calls > 0 ? 0 : performance.now() - this.idleSinceMs;
  }

  #watchIdleness(): void {
    const leftMs = this.#owner.maxIdleMs - this.#idleMs;
    if (leftMs <= 0) void this.retire("max_idle");
    else this.#after(leftMs, () => this.#watchIdleness());
  }

  #awaitHangUp(): void {
    if (this.calls === 0) this.#after(hangUpTimeoutMs, () => this.drop());
  }

  /** A timer that ends with the connection. Returns the function that cancels it. */
  #after(delayMs: number, action: () => void): () => void {
    if (delayMs === Infinity || this.#socket.destroyed) return ignore;
    const stop = after(delayMs, () => {
      this.#timers.delete(stop);
      action();
    });
    this.#timers.add(stop);
    return stop;
  }
}

function ignore(): void {}
