import { randomBytes } from "node:crypto";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { deferred } from "../../base/deferred.ts";
import { within } from "../../base/timers.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import type { EventStore, QueueRecord, Rewind } from "../../store/event-store.ts";
import { type EventLimits, overLimit } from "./event-limits.ts";
import type { Feed } from "./feed.ts";
import { secretQueueId } from "./queue-access.ts";
import type { Subscription } from "./subscription.ts";

/** Whoever opens, resumes or interrupts a queue. */
export interface QueueUser {
  /** For people. */
  readonly name: string;
  readonly owner: string;
  readonly trusted: boolean;
  mayUse(id: number, record: QueueRecord): boolean;
}

/** A queue that a stream of this server reads, or did read until its place could be saved. */
export interface Hold {
  readonly id: number;
  /** Names the stream in the queue's record. */
  readonly holder: string;
  readonly subscription: Subscription;
  readonly owner: string | undefined;
  /** Who has interrupted it. */
  stoppedBy?: string | undefined;
  releasedAt?: number;
}

/** A replica that has not saved a queue for this long is taken for dead, and the queue for interrupted. */
export const leaseMs = 60_000;

/** How long a shutdown waits for listeners to take what is left, and then for their places to be saved. */
const farewellMs = 1000;

/** The life of queues: opened, read by one stream at a time, interrupted, retained, resumed, expired. */
export class Queues {
  readonly holds = new Map<number, Hold>();

  readonly #store: EventStore;
  readonly #feed: Feed;
  readonly #limits: EventLimits;
  readonly #startedAt = Date.now();
  #opening = 0;
  /** Once the server shuts down: called whenever a hold ends. */
  #closing: (() => void) | undefined;

  constructor(store: EventStore, feed: Feed, limits: EventLimits) {
    this.#store = store;
    this.#feed = feed;
    this.#limits = limits;
    store.queues.watch((id) => this.#obeyRecord(id));
    feed.onRewind = (rewind) => this.#rewind(rewind);
  }

  /** A new queue, of what follows a sequence number or else of what is sent from now on. */
  async open(names: readonly string[], after: number | undefined, user: QueueUser): Promise<Hold> {
    const { log, queues } = this.#store;
    const count = queues.known.size + this.#opening;
    if (count >= this.#limits.maxQueues) {
      throw overLimit(`${count} queues are live or retained`, "rpc-max-event-queues", this.#limits.maxQueues);
    }
    this.#opening++;
    try {
      const record = {
        cursor: after ?? (await log.last()),
        savedAt: Date.now(),
        holder: newHolder(),
        owner: user.owner,
      };
      const id = await (user.trusted ? queues.create(record) : this.#createInSecret(record));
      return this.#hold(id, record, names, record.cursor);
    } finally {
      this.#opening--;
    }
  }

  /** Takes a queue over, even from a stream that seems live: its listener may know better. */
  async resume(
    id: number,
    names: readonly string[],
    after: number | undefined,
    user: QueueUser,
  ): Promise<Hold> {
    const holder = newHolder();
    const heldBefore = this.holds.get(id);
    const record = await this.#store.queues.update(id, (current) => {
      if (!current || this.isExpired(id, current) || !user.mayUse(id, current)) throw unknownQueue(id);
      const { cursor, owner = user.owner } = current;
      return { cursor: after ?? cursor, savedAt: Date.now(), holder, reader: user.name, owner };
    });
    const previous = this.holds.get(id) ?? heldBefore;
    previous?.subscription.endNow(takenOver(id, user.name));
    const saved = Math.max(record?.cursor ?? 0, previous?.subscription.position ?? 0);
    return this.#hold(id, { holder, owner: record?.owner }, names, after ?? saved);
  }

  /** Makes a queue's stream end, on whichever replica it is, after the events acknowledged so far. */
  async interrupt(id: number, user: QueueUser): Promise<void> {
    const stopAt = await this.#store.log.last();
    await this.#store.queues.update(id, (current) => {
      if (!current || this.isExpired(id, current) || !user.mayUse(id, current)) throw unknownQueue(id);
      if (current.stopAt !== undefined || !this.#isRead(id, current)) {
        throw new RpcException(`event queue ${id} is already interrupted`, ResultCode.ERROR_STATE_UNEXPECTED);
      }
      return { ...current, stopAt, stoppedBy: user.name };
    });
    this.#obeyRecord(id);
  }

  /** Ends a stream's hold, from which moment its queue is retained. */
  async release(hold: Hold, failure?: RpcException): Promise<void> {
    if (failure) hold.subscription.endNow(failure);
    this.#feed.unsubscribe(hold.subscription);
    hold.releasedAt ??= Date.now();
    // The housekeeper tries again, and reports the failure.
    await this.save(hold).catch(() => {});
    this.#closing?.();
  }

  /** Writes down how far a stream has come. */
  async save(hold: Hold): Promise<void> {
    const { id, holder, subscription, owner, releasedAt } = hold;
    if (this.holds.get(id) !== hold) return;
    await this.#store.queues.update(id, (current) => {
      // With no record at all, another replica took this one for dead.
      if (current && current.holder !== holder) return current;
      const cursor = subscription.position;
      if (hold.releasedAt !== undefined) return { cursor, savedAt: hold.releasedAt, owner };
      return { ...current, cursor, savedAt: Date.now(), holder, owner };
    });
    if (releasedAt !== undefined && this.holds.get(id) === hold) this.holds.delete(id);
  }

  /** The ids of the live and the retained queues, in order. */
  async list(): Promise<number[]> {
    await this.#store.queues.refresh();
    return [...this.#store.queues.known]
      .flatMap(([id, record]) => (this.isExpired(id, record) ? [] : [id]))
      .sort((a, b) => a - b);
  }

  /** Ends every stream with `ERROR_STREAM_SHUTDOWN`, after the events so far if its listener is reading. */
  async close(): Promise<void> {
    const allReleased = deferred();
    this.#closing = () => {
      if (this.holds.size === 0) allReleased.resolve();
    };
    this.#closing();
    const failure = shuttingDown();
    for (const { subscription } of this.holds.values()) subscription.endAfter(this.#feed.head, failure);
    if (await within(farewellMs, allReleased.promise)) return;
    await within(
      farewellMs,
      Promise.all([...this.holds.values()].map((hold) => this.release(hold, failure))),
    );
  }

  isExpired(id: number, record: QueueRecord): boolean {
    if (this.holds.has(id)) return false;
    const leftAt = record.savedAt + (this.#store.shared && record.holder ? leaseMs : 0);
    // No listener could have come back while the server was down.
    return Date.now() > Math.max(leftAt, this.#startedAt) + this.#limits.retainMs;
  }

  async #createInSecret(record: QueueRecord): Promise<number> {
    for (;;) {
      const id = secretQueueId();
      const stored = await this.#store.queues.update(id, (current) => current ?? record);
      if (stored?.holder === record.holder) return id;
    }
  }

  #isRead(id: number, record: QueueRecord): boolean {
    const hold = this.holds.get(id);
    if (hold && hold.holder === record.holder) return hold.releasedAt === undefined;
    return this.#store.shared && record.holder !== undefined && Date.now() < record.savedAt + leaseMs;
  }

  #hold(
    id: number,
    { holder, owner }: Pick<Hold, "holder" | "owner">,
    names: readonly string[],
    after: number,
  ): Hold {
    const hold: Hold = { id, holder, owner, subscription: this.#feed.subscribe(names, after) };
    const previous = this.holds.get(id);
    if (previous) this.#feed.unsubscribe(previous.subscription);
    this.holds.set(id, hold);
    this.#obeyRecord(id);
    if (this.#closing) hold.subscription.endNow(shuttingDown());
    return hold;
  }

  /** Listeners come back by themselves, and learn of the gap and of the log's new id as they do. */
  #rewind({ through, problem }: Rewind): void {
    const failure = new RpcException(problem, ResultCode.ERROR_STATE_UNREACHABLE);
    for (const { subscription } of this.holds.values()) subscription.endBackAt(through, failure);
    const { queues } = this.#store;
    for (const [id, { cursor, savedAt, holder }] of queues.known) {
      if (cursor <= through || holder !== undefined) continue;
      const moved = queues.update(id, (now) =>
        now?.savedAt === savedAt ? { ...now, cursor: through } : now,
      );
      // The link reports an outage.
      moved.catch(() => {});
    }
  }

  #obeyRecord(id: number): void {
    const hold = this.holds.get(id);
    const record = this.#store.queues.known.get(id);
    if (!hold || !record) return;
    if (record.holder !== hold.holder) hold.subscription.endNow(takenOver(id, record.reader));
    else if (record.stopAt !== undefined) {
      hold.stoppedBy = record.stoppedBy;
      this.#feed.endAfter(hold.subscription, record.stopAt);
    }
  }
}

export function unknownQueue(id: number): RpcException {
  return new RpcException(
    `there is no event queue ${id}. One that nobody reads is kept for rpc-event-retain-timeout.`,
    ResultCode.ERROR_ITEM_UNKNOWN,
  );
}

function shuttingDown(): RpcException {
  return new RpcException("the server is shutting down", ResultCode.ERROR_STREAM_SHUTDOWN);
}

function takenOver(id: number, by: string | undefined): RpcException {
  return new RpcException(
    `another stream has resumed event queue ${id}${by ? `, for ${by}` : ""}`,
    ResultCode.ERROR_ITEM_CONFLICT,
  );
}

function newHolder(): string {
  return randomBytes(9).toString("base64url");
}
