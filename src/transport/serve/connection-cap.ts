import type { Logger } from "../../core/logger.ts";

/** What the cap needs to know of a connection, and to do to it. */
export interface CappedConnection {
  /** Those that are open. */
  readonly calls: number;
  readonly wasUsed: boolean;
  readonly idleSinceMs: number;
  /** Refuses new calls, and tells the client so. */
  close(): void;
  /** Frees its descriptor at once. */
  drop(): void;
}

/** A connection that has made no call by now is not in the middle of its handshake. */
const settledAfterMs = 1000;

/** How long a guest may open calls: enough for a probe. */
const guestStayMs = 2000;

/**
 * Keeps the number of connections within `rpc-max-connections`. Idle ones give way to newcomers. When all are
 * busy, a few places are left for short visits, so that probes and operators still get in.
 */
export class ConnectionCap {
  readonly #most: number;
  readonly #mostGuests: number;
  readonly #logger: Logger;
  readonly #members = new Set<CappedConnection>();
  /** The oldest first. */
  readonly #guests = new Map<CappedConnection, NodeJS.Timeout>();
  #warned = false;

  constructor(most: number, logger: Logger) {
    this.#most = most;
    this.#mostGuests = most > 1 ? Math.min(Math.ceil(most / 16), 64) : 0;
    this.#logger = logger;
  }

  add(connection: CappedConnection): void {
    if (this.#members.size >= this.#most - this.#mostGuests) {
      this.#warn();
      const idle = this.#leastMissed();
      if (!idle) return void this.#addGuest(connection);
      this.#evict(idle);
    }
    this.#members.add(connection);
  }

  delete(connection: CappedConnection): void {
    this.#members.delete(connection);
    clearTimeout(this.#guests.get(connection));
    this.#guests.delete(connection);
    // The next time that the cap is reached is news again.
    if (this.#members.size <= this.#most / 4) this.#warned = false;
  }

  #addGuest(connection: CappedConnection): void {
    if (this.#mostGuests === 0) return void connection.drop();
    const [oldest] = this.#guests.keys();
    if (oldest && this.#guests.size >= this.#mostGuests) this.#evict(oldest);
    const endOfStay = (): void => {
      this.#guests.delete(connection);
      if (this.#members.size < this.#most - this.#mostGuests) return void this.#members.add(connection);
      this.#guests.set(connection, timer);
      connection.close();
    };
    const timer = setTimeout(endOfStay, guestStayMs).unref();
    this.#guests.set(connection, timer);
  }

  /** One that never made a call goes before a client that is between two, unless it has only just come. */
  #leastMissed(): CappedConnection | undefined {
    let unused: CappedConnection | undefined;
    let resting: CappedConnection | undefined;
    let unusedCount = 0;
    for (const member of this.#members) {
      if (!member.wasUsed) {
        unused ??= member;
        unusedCount++;
      } else if (member.calls === 0 && member.idleSinceMs < (resting?.idleSinceMs ?? Infinity))
        resting = member;
    }
    const settled = unused && performance.now() - unused.idleSinceMs > settledAfterMs;
    return settled || unusedCount > this.#most / 4 ? unused : resting;
  }

  #evict(connection: CappedConnection): void {
    this.delete(connection);
    if (!connection.wasUsed) return void connection.drop();
    // The GOAWAY leaves in this turn, and tells the client that no later call has run.
    connection.close();
    setImmediate(() => connection.drop());
  }

  #warn(): void {
    if (this.#warned) return;
    this.#warned = true;
    const cap = `the server has as many connections as rpc-max-connections allows (${this.#most})`;
    this.#logger.warning(`${cap}. Idle ones are closed to make room for new ones.`);
  }
}
