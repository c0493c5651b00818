import { onAbort } from "../../base/abort.ts";
import { after } from "../../base/timers.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { ClientTls } from "../../core/tls.ts";
import { formatAddress, inBrackets, type SocketAddress } from "../address.ts";
import type { MemoryBudget } from "../memory-budget.ts";
import { PemFiles } from "../pem-files.ts";
import type { SizeLimit } from "../size.ts";
import type { Channel, Connection } from "../wire.ts";
import { ClientConnection } from "./client-connection.ts";
import { dial, type Endpoint } from "./dial.ts";
import { HandshakeError } from "./handshake-error.ts";
import { Link } from "./link.ts";
import type { ProxyChoice } from "./proxy-choice.ts";
import { Target } from "./target.ts";

export interface ChannelOptions {
  readonly addresses: readonly SocketAddress[];
  readonly authority: string | undefined;
  readonly proxyFor: ProxyChoice;
  readonly tls: ClientTls | undefined;
  /** On responses. */
  readonly limit: SizeLimit;
  /** For the responses that have not been read yet. Without one, only flow control bounds them. */
  readonly memory?: MemoryBudget;
  readonly connectTimeoutMs: number;
  readonly keepaliveMs: number;
  readonly idleTimeoutMs: number;
  warn(message: string): void;
}

/** How often links are looked at while a call waits, so that they redial when their pause is over. */
const retryTickMs = 25;

/** Spreads calls over the servers that are up. It dials only on demand, so an unused one holds nothing. */
export class NetworkChannel implements Channel {
  readonly #options: ChannelOptions;
  readonly #pemFiles: PemFiles | undefined;
  readonly #targets: Target[];
  /** Each waiting call's check of whether its wait is over. */
  readonly #waiting = new Set<() => void>();
  #links: Link[] = [];
  #turn = Math.floor(Math.random() * 1024);
  #keepaliveMs: number;
  #ticker: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(options: ChannelOptions) {
    this.#options = options;
    this.#keepaliveMs = options.keepaliveMs;
    this.#pemFiles = options.tls && new PemFiles(options.tls, options.warn);
    if (options.tls?.verify === false)
      options.warn(
        `tls.verify is false: anyone on the way can pose as ${options.addresses.map(formatAddress).join(", ")}`,
      );
    const changed = (): void => {
      this.#links = this.#targets.flatMap((target) => target.links);
      this.pick();
      this.#wake();
    };
    const openLink = (endpoint: Endpoint): Link =>
      new Link((signal) => this.#connect(endpoint, signal), changed);
    this.#targets = options.addresses.map(
      (address) =>
        new Target(address, "path" in address ? undefined : options.proxyFor(address), openLink, changed),
    );
  }

  pick(): Connection | undefined {
    if (this.#closed) return undefined;
    for (const target of this.#targets) target.refresh();
    let full: Connection | undefined;
    for (let tries = this.#links.length; tries > 0; tries--) {
      this.#turn = (this.#turn + 1) % this.#links.length;
      const connection = this.#links[this.#turn]?.use();
      if (connection?.hasRoom) return connection;
      full ??= connection;
    }
    // The next call that has to queue should do so elsewhere.
    if (full) this.#turn++;
    return full;
  }

  wait(limitMs: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const sinceMs = performance.now();
      const settle = (outcome: () => void): void => {
        stopTimer();
        unwatch();
        this.#waiting.delete(check);
        outcome();
      };
      const giveUp = (): void => settle(() => reject(this.#unreachable(performance.now() - sinceMs)));
      const check = (): void => {
        if (this.pick()) settle(resolve);
        else if (this.#closed || this.#isHopeless(sinceMs, limitMs === 0)) giveUp();
      };
      const stopTimer = after(limitMs || Infinity, giveUp);
      const unwatch = onAbort(signal, () => settle(() => reject(signal.reason)));
      this.#waiting.add(check);
      this.#ticker ??= setInterval(() => this.#tick(), retryTickMs).unref();
      check();
    });
  }

  close(): void {
    this.#closed = true;
    for (const target of this.#targets) target.close();
    this.#wake();
    this.#tick();
  }

  #tick(): void {
    if (this.#waiting.size === 0) {
      clearInterval(this.#ticker);
      this.#ticker = undefined;
    } else if (this.pick()) this.#wake();
  }

  #wake(): void {
    for (const check of this.#waiting) check();
  }

  /** The last failure on each way to a server. */
  get #failures(): Link["failure"][] {
    return this.#targets.flatMap(({ links, failure }) =>
      links.length ? links.map((link) => link.failure) : [failure],
    );
  }

  /** Whether every way has failed since a call began to wait: at all, or in a way that lasts. */
  #isHopeless(sinceMs: number, anyFailure: boolean): boolean {
    return this.#failures.every((failure) => {
      return failure && failure.atMs >= sinceMs && (anyFailure || failure.error instanceof HandshakeError);
    });
  }

  #unreachable(waitedMs: number): RpcException {
    const where = this.#options.addresses.map(formatAddress).join(", ");
    const cause = this.#failures.find((failure) => failure)?.error;
    const why = this.#closed ? "the client is closed" : (cause?.message ?? "no answer");
    const message = `cannot reach ${where} after ${(waitedMs / 1000).toFixed(1)} s: ${why}`;
    return RpcException.status(StatusCode.UNAVAILABLE, message, { cause });
  }

  async #connect(endpoint: Endpoint, signal: AbortSignal): Promise<ClientConnection> {
    const { tls, connectTimeoutMs, limit, idleTimeoutMs, warn } = this.#options;
    const [session, socket] = await dial(endpoint, {
      tls: this.#pemFiles && {
        ...this.#pemFiles.latest(),
        serverName: tls?.serverName,
        verify: tls?.verify ?? true,
      },
      timeoutMs: connectTimeoutMs,
      signal,
    });
    return new ClientConnection(session, socket, endpoint, {
      authority: this.#authorityOf(endpoint),
      limit,
      memory: this.#options.memory,
      idleTimeoutMs,
      keepaliveMs: this.#keepaliveMs,
      onTooManyPings: (problem) => {
        warn(`${formatAddress(endpoint)}: ${problem}`);
        this.#keepaliveMs = Math.min(2 * this.#keepaliveMs, 2 ** 31 - 1);
      },
    });
  }

  /** A proxy that routes by name expects the one that TLS has asked for. */
  #authorityOf(endpoint: Endpoint): string {
    const { authority, tls } = this.#options;
    if (authority !== undefined) return authority;
    if (tls?.serverName) return inBrackets(tls.serverName);
    // An IPv6 zone means something on this machine only.
    return "path" in endpoint
      ? "localhost"
      : formatAddress({ ...endpoint, host: endpoint.host.replace(/%.*/, "") });
  }
}
