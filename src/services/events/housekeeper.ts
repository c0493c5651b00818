import type { Logger } from "../../core/logger.ts";
import { messageOf } from "../../core/rpc-exception.ts";
import type { EventStore } from "../../store/event-store.ts";
import type { EventLimits } from "./event-limits.ts";
import type { Feed } from "./feed.ts";
import { type Hold, leaseMs, type Queues } from "./queues.ts";

/** Thousands of listeners take turns, so that their bookkeeping never crowds out the events. */
const mostWritesPerRound = 512;
/** How long a sent event may still be on its way to a listener's code, or lost in a dead connection. */
const inFlightMs = 10 * 60_000;
const roundEveryMs = 1000;
const markEveryMs = 60_000;

/** The work that no call asks for: keep-alives, saving places, expiring queues, dropping events that nobody needs. */
export class Housekeeper {
  readonly #store: EventStore;
  readonly #feed: Feed;
  readonly #queues: Queues;
  readonly #limits: EventLimits;
  readonly #timers: NodeJS.Timeout[] = [];
  /** How far every queue had come at earlier times, oldest first. */
  readonly #marks: { readonly at: number; readonly sequence: number }[] = [];

  constructor(store: EventStore, feed: Feed, queues: Queues, limits: EventLimits) {
    this.#store = store;
    this.#feed = feed;
    this.#queues = queues;
    this.#limits = limits;
  }

  start(logger: Logger): void {
    let busy = false;
    let failing = false;
    const round = async (): Promise<void> => {
      if (busy) return;
      busy = true;
      try {
        await this.#tidy();
        failing = false;
      } catch (error) {
        if (!failing && this.#timers.length > 0) logger.warning(`${messageOf(error)}. Trying again.`);
        failing = true;
      }
      busy = false;
    };
    this.#timers.push(
      setInterval(round, roundEveryMs).unref(),
      setInterval(() => this.#feed.keepAlive(), Math.min(this.#limits.keepAliveMs, 2 ** 31 - 1)).unref(),
    );
  }

  stop(): void {
    for (const timer of this.#timers.splice(0)) clearInterval(timer);
  }

  async #tidy(): Promise<void> {
    const outcomes = await Promise.allSettled([
      ...this.#savePlaces(),
      ...this.#expire(),
      this.#dropUnneeded(),
    ]);
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  }

  #savePlaces(): Promise<void>[] {
    const savedAt = ({ id }: Hold): number => this.#store.queues.known.get(id)?.savedAt ?? 0;
    return [...this.#queues.holds.values()]
      .filter((hold) => this.#needsSaving(hold))
      .sort((a, b) => savedAt(a) - savedAt(b))
      .slice(0, mostWritesPerRound)
      .map((hold) => this.#queues.save(hold));
  }

  #needsSaving({ id, subscription, releasedAt }: Hold): boolean {
    const record = this.#store.queues.known.get(id);
    // A listener without a resume point is sent again, after a crash, whatever follows the saved place.
    if (!record || releasedAt !== undefined || subscription.lastTaken > record.cursor) return true;
    if (Date.now() < record.savedAt + leaseMs / 2) return false;
    return this.#store.shared || subscription.position > record.cursor;
  }

  #expire(): Promise<unknown>[] {
    const { queues } = this.#store;
    return [...queues.known]
      .filter(([id, record]) => this.#queues.isExpired(id, record))
      .slice(0, mostWritesPerRound)
      .map(([id]) => queues.update(id, (now) => (now && this.#queues.isExpired(id, now) ? undefined : now)));
  }

  /** Lags behind the queues, as a listener that comes back may ask for what it was sent but never got. */
  async #dropUnneeded(): Promise<void> {
    const now = Date.now();
    if (now < (this.#marks.at(-1)?.at ?? 0) + markEveryMs) return;
    let sequence = this.#feed.head;
    for (const [id, { cursor }] of this.#store.queues.known) {
      sequence = Math.min(sequence, this.#queues.holds.get(id)?.subscription.position ?? cursor);
    }
    this.#marks.push({ at: now, sequence });
    const ripe = this.#marks.findLastIndex(({ at }) => at + inFlightMs + this.#limits.retainMs <= now);
    if (ripe < 0) return;
    const through = this.#marks.slice(ripe).reduce((least, mark) => Math.min(least, mark.sequence), sequence);
    this.#marks.splice(0, ripe + 1);
    await this.#store.log.dropThrough(through);
  }
}
