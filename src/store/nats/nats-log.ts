import { randomBytes } from "node:crypto";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import {
  type EventLog,
  type EventPage,
  pageLimit,
  type Retention,
  type StoredEvent,
} from "../event-store.ts";
import type { NatsLink } from "./nats-link.ts";
import { type ReadyStream, type StreamPlan, setUpStream } from "./stream-setup.ts";
import { StreamTail } from "./stream-tail.ts";

/** Longer than a write is ever repeated for. */
const duplicateWindowNs = 60e9;
/** Room for the header with a message's id. */
const headerBytes = 64;

/** The event log as a JetStream stream. */
export class NatsLog implements EventLog {
  readonly id: string;

  readonly #link: NatsLink;
  readonly #stream: ReadyStream;
  readonly #offset: number;
  readonly #tail: StreamTail;
  readonly #writer = randomBytes(9).toString("base64url");
  #appended = 0;
  #follower: ((events: readonly StoredEvent[]) => void) | undefined;

  /** Without a retention, an existing stream keeps its limits and a new one has none. */
  static async open(link: NatsLink, retention?: Retention, label?: StreamPlan["label"]): Promise<NatsLog> {
    const { prefix } = link.options;
    const [name, subjects] = [`${prefix}_events`, `${prefix}.events`];
    const limits = retention && { max_msgs: retention.count, max_bytes: retention.bytes };
    const own = { name, subjects: [subjects], duplicate_window: duplicateWindowNs, ...limits };
    const stream = await setUpStream(link, {
      name,
      subjects,
      announcements: `${prefix}.stored.events`,
      limits,
      label,
      create: (config) => link.manager.streams.add({ ...own, ...config }),
    });
    return new NatsLog(link, stream);
  }

  private constructor(link: NatsLink, stream: ReadyStream) {
    this.id = stream.label.id;
    this.#link = link;
    this.#stream = stream;
    this.#offset = stream.label.offset;
    this.#tail = new StreamTail(link, stream, stream.info.state.last_seq, ({ sequence, data }) =>
      this.#follower?.([{ sequence: sequence + this.#offset, data }]),
    );
  }

  /** With `as`, the event is stored under that sequence number or not at all. */
  async append(data: Uint8Array, as?: number): Promise<number> {
    const { client, connection } = this.#link;
    const most = (connection.info?.max_payload ?? Infinity) - headerBytes;
    if (data.length > most) {
      const message = `the event has ${data.length} bytes, and the max_payload of NATS leaves room for ${most}`;
      throw RpcException.status(StatusCode.RESOURCE_EXHAUSTED, message);
    }
    // NATS knows a repeat by its id, so an event whose acknowledgement was lost is still stored once.
    const msgID = `${this.#writer}${(++this.#appended).toString(36)}`;
    const expect = as === undefined ? undefined : { lastSequence: as - this.#offset - 1 };
    const { seq } = await this.#link.persist("store the event", () =>
      client.publish(this.#stream.subjects, data, { msgID, expect }),
    );
    return seq + this.#offset;
  }

  async last(): Promise<number> {
    const state = await this.#link.persist("read the event log", () => this.#tail.state());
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
    const state = await this.#link.persist("read the event log", () => this.#tail.state());
    const gone = state.messages > 0 ? state.first_seq - 1 : state.last_seq;
    return { dropped: Math.max(gone + this.#offset - after, 0), events };
  }

  follow(follower: (events: readonly StoredEvent[]) => void): number {
    this.#follower = follower;
    return this.#tail.position + this.#offset;
  }

  async dropThrough(sequence: number): Promise<void> {
    const { name } = this.#stream;
    await this.#link.persist("drop old events", async () => {
      const state = await this.#tail.state();
      const keptFrom = Math.min(sequence - this.#offset, state.last_seq) + 1;
      // NATS takes a purge up to sequence 1 for a purge of everything.
      if (keptFrom > Math.max(state.first_seq, 1))
        await this.#link.manager.streams.purge(name, { seq: keptFrom });
    });
  }
}
