import type { JetStreamClient, JetStreamManager } from "@nats-io/jetstream";
import type { NatsConnection } from "@nats-io/transport-node";
import { pause } from "../../base/abort.ts";
import { backoffMs } from "../../base/timers.ts";
import type { Logger } from "../../core/logger.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { closed, unreachable } from "../failures.ts";
import { connectNats, importNats, type NatsPackages } from "./connect.ts";
import type { NatsOptions } from "./options.ts";

const requestMs = 2000;
const probeEveryMs = 1000;
/** Time enough to move to another server of the cluster, so that health does not flap. */
const reconnectMs = 3000;
/** Time enough for JetStream to elect a leader, which can take it nine seconds. */
const electionMs = 15_000;

/** JetStream's error codes for a cluster that is reforming, or a write that is still under way. */
const passingCodes: ReadonlySet<number> = new Set([10004, 10005, 10008, 10023, 10059, 10118, 10158]);

/** A connection to NATS that knows whether JetStream answers, and sees requests through a failover. */
export class NatsLink {
  readonly packages: NatsPackages;
  readonly options: NatsOptions;
  readonly logger: Logger;
  readonly connection: NatsConnection;
  readonly client: JetStreamClient;
  readonly manager: JetStreamManager;
  readonly availabilityWatchers = new Set<(available: boolean) => void>();
  /** Each is run every second, and the link is available while all succeed. */
  readonly probes = new Set<() => Promise<void>>();
  available = true;

  readonly #closing = new AbortController();
  #disconnectedAt: number | undefined;
  #failingSince: number | undefined;
  #fatal: Error | undefined;

  static async open(options: NatsOptions, logger: Logger): Promise<NatsLink> {
    const packages = await importNats();
    const connection = await connectNats(packages.core, options);
    const manager = await packages.jetstream.jetstreamManager(connection, {
      timeout: requestMs,
      checkAPI: false,
    });
    return new NatsLink(packages, options, logger, connection, manager);
  }

  private constructor(
    packages: NatsPackages,
    options: NatsOptions,
    logger: Logger,
    connection: NatsConnection,
    manager: JetStreamManager,
  ) {
    this.packages = packages;
    this.options = options;
    this.logger = logger;
    this.connection = connection;
    this.manager = manager;
    this.client = manager.jetstream();
    void this.#followStatus();
    void this.#probeUntilClosed();
  }

  /** Repeats a request, which must be safe to repeat, while NATS reconnects or elects a leader. */
  async persist<T>(action: string, request: () => Promise<T>): Promise<T> {
    const since = this.#failingSince ?? performance.now();
    for (let failures = 0; ; failures++) {
      try {
        this.#checkUsable();
        return await request();
      } catch (error) {
        if (error instanceof RpcException) throw error;
        if (!this.#mayPass(error)) throw unreachable(`${action} in NATS`, error);
        if (this.#outOfPatience(since)) {
          // What the last attempt says, such as "not enabled" for want of a leader, can mislead.
          const hint =
            this.#disconnectedAt === undefined ? ", where JetStream is off, full or without a quorum" : "";
          throw unreachable(`${action} in NATS${hint}`, error);
        }
      }
      await pause(Math.min(backoffMs(failures), 250), this.#closing.signal);
    }
  }

  /** JetStream's own code for an error, if it has one. */
  codeOf(error: unknown): number | undefined {
    return error instanceof this.packages.jetstream.JetStreamApiError ? error.code : undefined;
  }

  /** Fails everything from now on. */
  abandon(problem: Error): never {
    if (!this.#fatal) this.logger.critical(problem.message);
    this.#fatal = problem;
    throw problem;
  }

  async close(): Promise<void> {
    this.#closing.abort(closed());
    await this.connection.close();
  }

  #checkUsable(): void {
    this.#closing.signal.throwIfAborted();
    if (this.#fatal) throw this.#fatal;
    if (this.#disconnectedAt !== undefined) throw new Error("no NATS server can be reached");
  }

  #outOfPatience(failingSince: number): boolean {
    const now = performance.now();
    return now > failingSince + electionMs || now > (this.#disconnectedAt ?? now) + reconnectMs;
  }

  #mayPass(error: unknown): boolean {
    const code = this.codeOf(error);
    if (code !== undefined) return passingCodes.has(code);
    const { InvalidArgumentError, PermissionViolationError } = this.packages.core;
    const denied = (error as Error).cause instanceof PermissionViolationError;
    return !(this.#fatal || denied || error instanceof InvalidArgumentError);
  }

  async #followStatus(): Promise<void> {
    for await (const status of this.connection.status()) {
      if (status.type === "disconnect") this.#disconnectedAt ??= performance.now();
      else if (status.type === "reconnect") this.#disconnectedAt = undefined;
      else if (status.type === "error") this.logger.error(`NATS reports: ${messageOf(status.error)}`);
    }
  }

  async #probeUntilClosed(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const startedAt = performance.now();
      try {
        this.#checkUsable();
        await Promise.all([...this.probes].map((probe) => probe()));
        this.#failingSince = undefined;
        this.#report(true, "NATS is back");
      } catch (error) {
        this.#failingSince ??= startedAt;
        if (!signal.aborted && (this.#fatal || this.#outOfPatience(this.#failingSince))) {
          this.#report(
            false,
            `NATS is unavailable: ${messageOf(error)}. The last known settings stay in use.`,
          );
        }
      }
      await pause(this.#failingSince === undefined ? probeEveryMs : 250, signal).catch(() => {});
    }
  }

  #report(available: boolean, message: string): void {
    if (available === this.available) return;
    this.available = available;
    if (available) this.logger.warning(message);
    else this.logger.error(message);
    for (const watcher of this.availabilityWatchers) watcher(available);
  }
}
