import {
  type EventLog,
  type EventPage,
  type EventSnapshot,
  type EventStore,
  highestQueueId,
  type Lineage,
  pageLimit,
  type QueueChange,
  type QueueRecord,
  type QueueTable,
  type Retention,
  type StoredEvent,
} from "../event-store.ts";
import { closed, damaged } from "../failures.ts";
import { type Group, GroupCommit } from "../group-commit.ts";
import { Turns } from "../turns.ts";
import type { EventTables, FrozenEvents, Totals } from "./event-tables.ts";

/** A long stretch is dropped in steps, so that no sender waits long behind it. */
const dropsPerCommit = 2000;

interface Batch {
  readonly events: Uint8Array[];
  readonly queues: Map<number, QueueRecord | undefined>;
  dropThrough: number;
}

/**
 * The event log and queues of a single server. What it holds in memory changes only after a commit has
 * succeeded, so a failed write leaves memory and disk in agreement.
 */
export class LocalEvents implements EventStore, EventLog, QueueTable {
  readonly shared = false;
  readonly log: EventLog = this;
  readonly queues: QueueTable = this;
  readonly id: string;
  readonly known: Map<number, QueueRecord>;
  /** The id given to the latest queue. */
  lastQueueId: number;

  readonly #tables: EventTables;
  readonly #retention: Retention;
  readonly #queueTurns = new Turns<number>();
  /** A commit resolves with the sequence number that its events follow. */
  readonly #commits = new GroupCommit<Batch, number>(
    () => ({ events: [], queues: new Map(), dropThrough: 0 }),
    (batch) => this.#commit(batch),
  );
  #totals: Totals;
  #follower: ((events: readonly StoredEvent[]) => void) | undefined;
  #closed = false;

  constructor(tables: EventTables, retention: Retention) {
    this.#tables = tables;
    this.#retention = retention;
    this.id = tables.lineage.id;
    this.known = new Map(tables.found.queues);
    this.#totals = tables.found.totals;
    this.lastQueueId = this.#totals.lastQueueId;
  }

  async lineage(): Promise<Lineage> {
    return this.#tables.lineage;
  }

  async append(data: Uint8Array): Promise<number> {
    const { batch, done } = this.#join();
    const place = batch.events.push(data);
    return (await done) + place;
  }

  async last(): Promise<number> {
    return this.#totals.last;
  }

  async read(after: number): Promise<EventPage> {
    if (this.#closed) throw closed();
    const page = pageOf(this.#tables, this.#totals, after);
    return "missing" in page ? this.#readAfterCommit(after, page.missing) : page;
  }

  async snapshot(): Promise<EventSnapshot> {
    // The next commit begins in a later turn of the event loop, so here the tables and the totals agree.
    await this.#commits.settled();
    if (this.#closed) throw closed();
    const totals = this.#totals;
    const frozen = this.#tables.freeze();
    let released = false;
    return {
      lineage: this.#tables.lineage,
      last: totals.last,
      lastQueueId: this.lastQueueId,
      queues: new Map(this.known),
      read: async (after) => {
        if (this.#closed || released) throw closed();
        const page = pageOf(frozen, totals, after);
        if ("missing" in page) throw damaged(`the event log has lost event ${page.missing}`);
        return page;
      },
      release() {
        released = true;
        frozen.release();
      },
    };
  }

  follow(follower: (events: readonly StoredEvent[]) => void): number {
    this.#follower = follower;
    return this.#totals.last;
  }

  async dropThrough(sequence: number): Promise<void> {
    const end = Math.min(sequence, this.#totals.last);
    while (this.#totals.dropped < end) {
      const { batch, done } = this.#join();
      batch.dropThrough = Math.max(batch.dropThrough, Math.min(end, this.#totals.dropped + dropsPerCommit));
      await done;
    }
  }

  async refresh(): Promise<void> {}

  watch(): void {}

  async create(record: QueueRecord): Promise<number> {
    do this.lastQueueId = (this.lastQueueId % highestQueueId) + 1;
    while (this.known.has(this.lastQueueId));
    const id = this.lastQueueId;
    await this.update(id, () => record);
    return id;
  }

  update(id: number, change: QueueChange): Promise<QueueRecord | undefined> {
    return this.#queueTurns.take(id, async () => {
      const current = this.known.get(id);
      const next = change(current);
      if (next === current) return next;
      const { batch, done } = this.#join();
      batch.queues.set(id, next);
      await done;
      return next;
    });
  }

  /** Finishes the writes that have been asked for, and refuses any more. */
  async close(): Promise<void> {
    await this.#queueTurns.idle();
    this.#closed = true;
    await this.#commits.settled();
    await this.#tables.close();
  }

  /** A commit shows in the tables a moment before it resolves, so an event can be gone ahead of the totals. */
  async #readAfterCommit(after: number, missing: number): Promise<EventPage> {
    await this.#commits.settled();
    if (missing > this.#totals.dropped) throw damaged(`the event log has lost event ${missing}`);
    return this.read(after);
  }

  #join(): Group<Batch, number> {
    if (this.#closed) throw closed();
    return this.#commits.join();
  }

  async #commit({ events, queues, dropThrough }: Batch): Promise<number> {
    const before = this.#totals;
    const after = this.#totalsWith(events, dropThrough);
    await this.#tables.commit({ before, after, events, queues });
    this.#totals = after;
    for (const [id, record] of queues) {
      if (record) this.known.set(id, record);
      else this.known.delete(id);
    }
    if (events.length > 0) {
      this.#follower?.(events.map((data, index) => ({ sequence: before.last + index + 1, data })));
    }
    return before.last;
  }

  #totalsWith(events: readonly Uint8Array[], dropThrough: number): Totals {
    const before = this.#totals;
    const last = before.last + events.length;
    let { dropped, bytes } = before;
    for (const data of events) bytes += data.length;
    while (dropped < dropThrough || last - dropped > this.#retention.count || bytes > this.#retention.bytes) {
      dropped++;
      bytes -= events[dropped - before.last - 1]?.length ?? this.#tables.sizeOf(dropped);
    }
    return { dropped, last, bytes, lastQueueId: this.lastQueueId };
  }
}

function pageOf(
  source: Pick<FrozenEvents, "event">,
  totals: Totals,
  after: number,
): EventPage | { missing: number } {
  const start = Math.max(after, totals.dropped);
  const end = Math.min(start + pageLimit.count, totals.last);
  const events: StoredEvent[] = [];
  for (let sequence = start + 1, bytes = 0; sequence <= end && bytes < pageLimit.bytes; sequence++) {
    const data = source.event(sequence);
    if (!data) return { missing: sequence };
    events.push({ sequence, data });
    bytes += data.length;
  }
  return { dropped: start - after, events };
}
