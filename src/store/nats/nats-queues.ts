import type { JsonObject } from "@bufbuild/protobuf";
import { highestQueueId, type QueueChange, type QueueRecord, type QueueTable } from "../event-store.ts";
import { GroupCommit } from "../group-commit.ts";
import { Bucket } from "./bucket.ts";
import type { NatsLink } from "./nats-link.ts";

const counterKey = "queue-ids";

/** The queues as a bucket with a key for each id. */
export class NatsQueues implements QueueTable {
  readonly known = new Map<number, QueueRecord>();

  readonly #bucket: Bucket<QueueRecord>;
  readonly #state: Bucket<JsonObject>;
  /** Listeners that arrive together reserve their ids in one write. */
  readonly #reservations = new GroupCommit(
    () => ({ count: 0 }),
    async ({ count }) => (await this.raiseLastId((last) => last + count)) - count,
  );
  #watcher: ((id: number) => void) | undefined;

  /** The counter of ids is kept in `state`, with the keys that never expire. */
  static async open(link: NatsLink, state: Bucket<JsonObject>): Promise<NatsQueues> {
    return new NatsQueues(await Bucket.open(link, "queues"), state);
  }

  private constructor(bucket: Bucket<QueueRecord>, state: Bucket<JsonObject>) {
    this.#bucket = bucket;
    this.#state = state;
    const changed = (key: string): void => {
      const record = bucket.entries.get(key)?.value;
      if (record) this.known.set(Number(key), record);
      else this.known.delete(Number(key));
      this.#watcher?.(Number(key));
    };
    bucket.watchers.add(changed);
    for (const key of bucket.entries.keys()) changed(key);
  }

  /** The counter of ids, as this replica last heard of it. */
  get lastId(): number {
    return Number(this.#state.entries.get(counterKey)?.value?.last ?? 0);
  }

  async refresh(): Promise<void> {
    await this.#bucket.refresh();
  }

  async create(record: QueueRecord): Promise<number> {
    for (;;) {
      const { batch, done } = this.#reservations.join();
      const place = batch.count++;
      const id = (((await done) + place) % highestQueueId) + 1;
      // An id can be taken only after the counter has gone all the way round.
      if ((await this.update(id, (current) => current ?? record)) === record) return id;
    }
  }

  async update(id: number, change: QueueChange): Promise<QueueRecord | undefined> {
    return (await this.#bucket.update(String(id), change)).value;
  }

  watch(watcher: (id: number) => void): void {
    this.#watcher = watcher;
  }

  /** Moves the counter of ids on, and returns it. */
  async raiseLastId(raise: (last: number) => number): Promise<number> {
    const { value } = await this.#state.update(counterKey, (current) => ({
      last: raise(Number(current?.last ?? 0)),
    }));
    return Number(value?.last);
  }
}
