import type { JetStreamClient, JetStreamManager } from "@nats-io/jetstream";
import type { NatsConnection } from "@nats-io/transport-node";
import { pause } from "../../base/abort.ts";
import { backoffMs } from "../../base/timers.ts";
import type { Logger } from "../../core/logger.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { closed, unreachable } from "../failures.ts";
import { Attempts } from "./attempts.ts";
import { ByteWindow } from "./byte-window.ts";
import { Checks } from "./checks.ts";
import { connectNats, importNats, type NatsPackages } from "./connect.ts";
import type { NatsOptions } from "./options.ts";
import type { Outage } from "./outage.ts";

/** The client's own limit on a request. `Attempts` gives a lost one up long before. */
const requestMs = 120_000;
const probeEveryMs = 1000;
/** Time enough to move to another server of the cluster, so that health does not flap. */
const reconnectMs = 3000;
/** Time enough for JetStream to elect a leader. A round takes up to nine seconds, and the first one can fail. */
const electionMs = 20_000;

/** JetStream's error codes for a cluster that is reforming, or a write that is still under way. */
const passingCodes: ReadonlySet<number> = new Set([10004, 10005, 10008, 10023, 10059, 10118, 10158]);

/** JetStream's error codes that have a meaning here. */
export const apiCodes = {
  streamNameTaken: 10058,
  streamNotFound: 10059,
  sizeRequired: 10113,
  noRoom: [10002, 10047, 10122] as readonly unknown[],
  wrongSequence: [10071, 10164] as readonly unknown[],
} as const;

/** About what a request weighs without its payload. */
const envelopeBytes = 128;

/** A connection to NATS that knows whether JetStream answers, and sees requests through a failover. */
export class NatsLink {
  readonly packages: NatsPackages;
  readonly options: NatsOptions;
  readonly logger: Logger;
  readonly connection: NatsConnection;
  readonly client: JetStreamClient;
  readonly manager: JetStreamManager;
  readonly availabilityWatchers = new Set<(available: boolean) => void>();
  /** One for each stream. They are run every second, and the link is available while all succeed. */
  readonly probes = new Map<Outage, () => Promise<void>>();
  readonly checks = new Checks();
  available = true;

  readonly #closing = new AbortController();
  readonly #attempts: Attempts;
  readonly #windows = { in: new ByteWindow(), out: new ByteWindow() };
  #disconnectedAt: number | undefined;
  #failure: unknown;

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
    this.#attempts = new Attempts(connection);
    void this.#followStatus();
    void this.#probeUntilClosed();
  }

  /** Makes a request once, whether or not the checks are due. */
  async attempt<T>(request: () => Promise<T>): Promise<T> {
    this.#closing.signal.throwIfAborted();
    if (this.#disconnectedAt !== undefined) throw noServer();
    return this.#attempts.make(request);
  }

  /**
   * Repeats a request, which must be safe to repeat, while NATS reconnects or elects a leader. The wait counts from
   * the start of its stream's outage, or of the longest one if it is for no stream that is open.
   */
  async persist<T>(action: string, request: () => Promise<T>, outage?: Outage): Promise<T> {
    const since = (outage ? outage.since : this.#failingSince) ?? performance.now();
    for (let failures = 0; ; failures++) {
      try {
        if (this.checks.due) await this.checks.pass();
        return await this.attempt(request);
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

  /** As `persist`, for a request that sends or fetches about so many bytes. It waits until the link has room. */
  transfer<T>(
    direction: "in" | "out",
    bytes: number,
    action: string,
    request: () => Promise<T>,
    outage: Outage,
  ): Promise<T> {
    return this.#windows[direction].pass(Math.ceil(bytes) + envelopeBytes, (hasWaited) => {
      // Otherwise a long queue would find out one timeout at a time.
      if (hasWaited && this.#outOfPatience(outage.since))
        throw unreachable(`${action} in NATS`, this.#failure);
      return this.persist(action, request, outage);
    });
  }

  /** Refuses what NATS would not take. */
  checkPayload(what: string, bytes: number, headerBytes: number): void {
    const limit = this.connection.info?.max_payload ?? Infinity;
    if (bytes + headerBytes <= limit) return;
    throw RpcException.status(
      StatusCode.RESOURCE_EXHAUSTED,
      `${what} has ${bytes} bytes, and the max_payload of NATS, ${limit}, leaves room for ${limit - headerBytes}`,
    );
  }

  /** JetStream's own code for an error, if it has one. */
  codeOf(error: unknown): number | undefined {
    return error instanceof this.packages.jetstream.JetStreamApiError ? error.code : undefined;
  }

  async close(): Promise<void> {
    this.#closing.abort(closed());
    this.#attempts.failAll(closed());
    await this.connection.close();
  }

  /** When the longest outage began. */
  get #failingSince(): number | undefined {
    const starts = [...this.probes.keys()].flatMap(({ since }) => since ?? []);
    return starts.length > 0 ? Math.min(...starts) : undefined;
  }

  #outOfPatience(failingSince: number | undefined): boolean {
    if (failingSince === undefined) return false;
    const now = performance.now();
    return now > failingSince + electionMs || now > (this.#disconnectedAt ?? now) + reconnectMs;
  }

  #mayPass(error: unknown): boolean {
    const code = this.codeOf(error);
    if (code !== undefined) return passingCodes.has(code);
    const { InvalidArgumentError, PermissionViolationError } = this.packages.core;
    const denied = (error as Error).cause instanceof PermissionViolationError;
    return !(denied || error instanceof InvalidArgumentError);
  }

  async #followStatus(): Promise<void> {
    for await (const status of this.connection.status()) {
      if (status.type === "disconnect") {
        this.#disconnectedAt ??= performance.now();
        this.checks.doubt();
        this.#attempts.failAll(noServer());
      } else if (status.type === "reconnect") this.#disconnectedAt = undefined;
      else if (status.type === "error") this.logger.error(`NATS reports: ${messageOf(status.error)}`);
    }
  }

  async #probeUntilClosed(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const answered = await Promise.all(
        [...this.probes].map(([outage, probe]) => this.#probe(outage, probe)),
      );
      const isWell = answered.every(Boolean);
      if (isWell) this.#report(true, "NATS is back");
      else if (!signal.aborted && this.#outOfPatience(this.#failingSince)) {
        const cause = messageOf(this.#failure);
        this.#report(false, `NATS is unavailable: ${cause}. The last known settings stay in use.`);
      }
      await pause(isWell ? probeEveryMs : 250, signal).catch(() => {});
    }
  }

  async #probe(outage: Outage, probe: () => Promise<void>): Promise<boolean> {
    const startedAt = performance.now();
    try {
      await this.checks.pass();
      await this.attempt(probe);
      outage.worked();
      return true;
    } catch (error) {
      outage.failed(startedAt);
      this.#failure = error;
      return false;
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

function noServer(): Error {
  return new Error("no NATS server can be reached");
}
