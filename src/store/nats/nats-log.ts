import { randomBytes } from "node:crypto";
import type { JsonObject } from "@bufbuild/protobuf";
import type { JetStreamPublishOptions } from "@nats-io/jetstream";
import {
  type EventLog,
  type EventPage,
  type Lineage,
  pageLimit,
  type Retention,
  type Rewind,
  type StoredEvent,
} from "../event-store.ts";
import { branchOff } from "../lineage.ts";
import type { Bucket } from "./bucket.ts";
import { LogMemory } from "./log-memory.ts";
import type { NatsLink } from "./nats-link.ts";
import { lossOf, type ReadyStream, type StreamPlan, setUpStream } from "./stream-setup.ts";
import { StreamTail } from "./stream-tail.ts";

/** Longer than a write is ever repeated for. */
const duplicateWindowNs = 60e9;
/** Room for one header: a message's id, or the sequence number that it must follow. */
const headerBytes = 64;
/** The key of the log's lineage in the state bucket. Without it, the log is the one that its stream names. */
const lineageKey = "log";

/** A server's log has a retention. A copied one has none until a server starts on it, but has a past. */
export type LogPlan =
  { readonly retention: Retention } | { readonly label: StreamPlan["label"]; readonly bytes: number };

/** The event log as a JetStream stream. */
export class NatsLog implements EventLog {
  readonly #link: NatsLink;
  readonly #state: Bucket<JsonObject>;
  readonly #tail: StreamTail;
  readonly #writer = randomBytes(9).toString("base64url");
  #lineage: Lineage;
  #memory: LogMemory;
  #appended = 0;
  #follower: ((events: readonly StoredEvent[]) => void) | undefined;
  #onRewind: ((rewind: Rewind) => void) | undefined;

  static async open(link: NatsLink, state: Bucket<JsonObject>, plan: LogPlan): Promise<NatsLog> {
    const { prefix } = link.options;
    const [name, subjects] = [`${prefix}_events`, `${prefix}.events`];
    const limits =
      "retention" in plan ? { max_msgs: plan.retention.count, max_bytes: plan.retention.bytes } : undefined;
    const own = { name, subjects: [subjects], duplicate_window: duplicateWindowNs, ...limits };
    const stream = await setUpStream(link, {
      name,
      subjects,
      announcements: `${prefix}.stored.events`,
      ...("retention" in plan
        ? { limits, bytesIfRequired: plan.retention.bytes }
        : { label: plan.label, bytesIfRequired: plan.bytes, needsAll: true }),
      create: (config) => link.manager.streams.add({ ...own, ...config }),
    });
    return new NatsLog(link, state, stream);
  }

  /** Refuses an event that is too large for NATS, as `append` would. */
  static checkSize(link: NatsLink, data: Uint8Array, what = "the event"): void {
    link.checkPayload(what, data.length, headerBytes);
  }

  private constructor(link: NatsLink, state: Bucket<JsonObject>, stream: ReadyStream) {
    this.#link = link;
    this.#state = state;
    this.#lineage = this.#storedLineage(stream);
    this.#memory = new LogMemory(link, stream.info.state);
    this.#tail = new StreamTail(link, stream, stream.info.state.last_seq, {
      deliver: ({ sequence, data, id }) => {
        this.#memory.sawMessage(sequence, id);
        this.#follower?.([{ sequence: sequence + this.#offset, data }]);
      },
      observe: (state) => this.#memory.sawState(state),
    });
    link.checks.add(() => this.#check());
    state.watchers.add((key, reloaded) => {
      if (key === lineageKey && !reloaded) link.checks.doubt();
    });
  }

  get id(): string {
    return this.#lineage.id;
  }

  async lineage(): Promise<Lineage> {
    await this.#state.refresh();
    return this.#tail.persist("read the event log", async () => this.#lineage);
  }

  /** Gives a log that has just been copied the ancestors of its original. */
  async inherit({ ancestors }: Lineage): Promise<void> {
    if (ancestors.length === 0) return;
    const record = recordOf(this.#tail.stream, { id: this.id, ancestors });
    await this.#state.update(lineageKey, (current) => (current?.id === this.id ? current : record));
  }

  async append(data: Uint8Array): Promise<number> {
    // NATS knows a repeat by its id, so an event whose acknowledgement was lost is still stored once.
    const msgID = `${this.#writer}${(++this.#appended).toString(36)}`;
    const sequence = await this.#publish(data, { msgID });
    this.#memory.sawMessage(sequence, msgID);
    return sequence + this.#offset;
  }

  /** Stores an event under its own sequence number, or not at all. */
  async appendAs({ sequence, data }: StoredEvent): Promise<void> {
    await this.#publish(data, { expect: { lastSequence: sequence - this.#offset - 1 } });
  }

  async last(): Promise<number> {
    const state = await this.#tail.persist("read the event log", () => this.#tail.state());
    return Math.max(state.last_seq, this.#tail.position) + this.#offset;
  }

  async read(after: number): Promise<EventPage> {
    const events: StoredEvent[] = [];
    let bytes = 0;
    page: for await (const run of this.#tail.fetch(Math.max(after - this.#offset, 0))) {
      for (const { sequence: own, data } of run) {
        const sequence = own + this.#offset;
        if (events.length > 0 && sequence !== (events.at(-1)?.sequence ?? 0) + 1) break page;
        events.push({ sequence, data });
        bytes += data.length;
        if (events.length >= pageLimit.count || bytes >= pageLimit.bytes) break page;
      }
    }
    if (events[0]) return { dropped: events[0].sequence - after - 1, events };
    const state = await this.#tail.persist("read the event log", () => this.#tail.state());
    const gone = state.messages > 0 ? state.first_seq - 1 : state.last_seq;
    return { dropped: Math.max(gone + this.#offset - after, 0), events };
  }

  follow(follower: (events: readonly StoredEvent[]) => void, onRewind?: (rewind: Rewind) => void): number {
    this.#onRewind = onRewind;
    this.#follower = follower;
    return this.#tail.position + this.#offset;
  }

  async dropThrough(sequence: number): Promise<void> {
    const { id } = this;
    const { name } = this.#tail.stream;
    await this.#tail.persist("drop old events", async () => {
      const state = await this.#tail.state();
      if (id !== this.id) return;
      const keptFrom = Math.min(sequence - this.#offset, state.last_seq) + 1;
      // NATS takes a purge up to sequence 1 for a purge of everything.
      if (keptFrom > Math.max(state.first_seq, 1))
        await this.#link.manager.streams.purge(name, { seq: keptFrom });
    });
  }

  get #offset(): number {
    return this.#tail.stream.label.offset;
  }

  async #publish(data: Uint8Array, options: Partial<JetStreamPublishOptions>): Promise<number> {
    NatsLog.checkSize(this.#link, data);
    const request = () => this.#link.client.publish(this.#tail.stream.subjects, data, options);
    return (await this.#tail.transfer("out", data.length, "store the event", request)).seq;
  }

  #storedLineage({ label }: ReadyStream): Lineage {
    const { stream, ...lineage } = this.#state.entries.get(lineageKey)?.value ?? {};
    return stream === label.id ? (lineage as unknown as Lineage) : { id: label.id, ancestors: [] };
  }

  /** Where NATS has lost events, their numbers are given again. The first replica to notice starts a new log. */
  async #check(): Promise<void> {
    const before = this.#tail.stream;
    const stream = await this.#tail.findAgain();
    const { offset } = stream.label;
    const kept = stream.label.id === before.label.id ? await this.#memory.lastKept(stream) : undefined;
    if (kept !== undefined && this.#storedLineage(stream).id === this.id) {
      const branch = branchOff(this.#lineage, { through: kept + offset, lost: true });
      await this.#state.replace(lineageKey, recordOf(stream, branch));
    }
    const lineage = this.#storedLineage(stream);
    const { id } = this;
    this.#lineage = lineage;
    if (lineage.id === id) {
      this.#tail.restart(stream, this.#tail.position);
      return;
    }
    const through = lineage.ancestors.find((ancestor) => ancestor.id === id)?.through ?? 0;
    const problem = `${lossOf(before, stream)}: ${through > 0 ? `the events after ${through}` : "its events"} are gone`;
    this.#link.logger.error(`${problem}. Listeners are told of a gap.`);
    this.#memory = new LogMemory(this.#link, stream.info.state);
    this.#tail.restart(stream, stream.info.state.last_seq);
    this.#onRewind?.({ through, head: this.#tail.position + offset, problem });
  }
}

function recordOf({ label }: ReadyStream, { id, ancestors }: Lineage): JsonObject {
  return { stream: label.id, id, ancestors: ancestors.map((ancestor) => ({ ...ancestor })) };
}
