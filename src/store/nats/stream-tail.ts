// NATS announces each message as it stores it, at most once, and whatever was missed is fetched from the
// stream's leader. Unlike a consumer, that leaves nothing on a NATS server to rebuild when the server dies.
import type { StreamState } from "@nats-io/jetstream";
import type { Msg } from "@nats-io/transport-node";
import { GroupCommit } from "../group-commit.ts";
import type { NatsLink } from "./nats-link.ts";
import type { ReadyStream } from "./stream-setup.ts";

/** A message in a stream. */
export interface StreamMessage {
  readonly sequence: number;
  readonly subject: string;
  readonly data: Uint8Array;
}

/** Announcements that wait for an earlier message are kept up to this size, and fetched again beyond it. */
const mostEarlyBytes = 8 * 1024 * 1024;

/** Hands on a stream's messages in order, each once. */
export class StreamTail {
  /** The sequence number of the latest message handed on. */
  position: number;

  readonly #link: NatsLink;
  readonly #stream: ReadyStream;
  readonly #deliver: (message: StreamMessage) => void;
  readonly #early = new Map<number, StreamMessage>();
  #earlyBytes = 0;
  readonly #repairs = new GroupCommit(
    () => ({ through: 0 }),
    ({ through }) => this.#fetchThrough(through),
  );

  constructor(link: NatsLink, stream: ReadyStream, after: number, deliver: (message: StreamMessage) => void) {
    this.#link = link;
    this.#stream = stream;
    this.#deliver = deliver;
    this.position = after;
    link.connection.subscribe(stream.announcements, {
      callback: (error, message) => void (error ?? this.#announced(message)),
    });
    link.probes.add(async () => this.#repairSoon((await this.state()).last_seq));
  }

  /** The stream's state, from its leader. */
  async state(): Promise<StreamState> {
    const { name, info: atStart } = this.#stream;
    const { config, state, cluster } = await this.#link.manager.streams.info(name);
    // A cluster without a leader lets any member answer, with whatever it has.
    if (config.num_replicas > 1 && !cluster?.leader) throw new Error(`the stream ${name} has no leader`);
    if (config.description === atStart.config.description) return state;
    return this.#link.abandon(new Error(`the NATS stream ${name} was replaced: restart this server`));
  }

  /** Resolves when every message up to a sequence number has been handed on, or is gone. */
  async catchUp(through: number): Promise<void> {
    if (this.position >= through) return;
    const { batch, done } = this.#repairs.join();
    batch.through = Math.max(batch.through, through);
    await done;
  }

  /** The messages after a sequence number, a run at a time, up to the end of the stream. */
  async *fetch(after: number): AsyncGenerator<StreamMessage[]> {
    for (let last = after, width = 2; ; ) {
      const found = await Promise.all(
        Array.from({ length: width }, (_, index) => this.#next(last + index + 1)),
      );
      const run: StreamMessage[] = [];
      for (const message of found) {
        // A later request may have been answered after more was stored, so nothing past here is sure.
        if (!message) break;
        if (message.sequence > last) run.push(message);
        last = Math.max(last, message.sequence);
      }
      if (run.length > 0) yield run;
      if (found.includes(undefined)) return;
      const large = run.some(({ data }) => data.length > 32 * 1024);
      width = large ? 2 : Math.min(run.length * 2, 32);
    }
  }

  async #next(seq: number): Promise<StreamMessage | undefined> {
    const { name, subjects } = this.#stream;
    const request = { seq, next_by_subj: subjects };
    const found = await this.#link.persist(`read the stream ${name}`, () =>
      this.#link.manager.streams.getMessage(name, request),
    );
    return found ? { sequence: found.seq, subject: found.subject, data: found.data } : undefined;
  }

  #announced({ headers, data }: Msg): void {
    const sequence = Number(headers?.get("Nats-Sequence"));
    if (!(sequence > this.position) || this.#early.has(sequence)) return;
    const message = { sequence, subject: headers?.get("Nats-Subject") ?? "", data };
    if (sequence === this.position + 1) {
      this.#advance(message);
      return;
    }
    if (this.#earlyBytes < mostEarlyBytes) {
      this.#early.set(sequence, message);
      this.#earlyBytes += weightOf(message);
    }
    this.#repairSoon(sequence);
  }

  #repairSoon(through: number): void {
    // The next probe asks again, and the link reports an outage.
    this.catchUp(through).catch(() => {});
  }

  async #fetchThrough(through: number): Promise<void> {
    while (this.position < through) {
      let reached: number | undefined;
      for await (const run of this.fetch(this.position)) {
        for (const message of run) if (message.sequence > this.position) this.#advance(message);
        reached = run.at(-1)?.sequence;
        if (this.position >= through || this.position !== reached) break;
      }
      if (reached === undefined) break;
    }
    for (const message of this.#early.values()) if (message.sequence <= this.position) this.#forget(message);
  }

  #advance(first: StreamMessage): void {
    for (let next: StreamMessage | undefined = first; next; next = this.#early.get(this.position + 1)) {
      this.position = next.sequence;
      this.#forget(next);
      this.#deliver(next);
    }
  }

  #forget(message: StreamMessage): void {
    if (this.#early.delete(message.sequence)) this.#earlyBytes -= weightOf(message);
  }
}

function weightOf({ data }: StreamMessage): number {
  return data.length + 256;
}
