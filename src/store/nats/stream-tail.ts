// NATS announces each message as it stores it, at most once, and whatever was missed is fetched from the
// stream's leader. Unlike a consumer, that leaves nothing on a NATS server to rebuild when the server dies.
import type { StreamState } from "@nats-io/jetstream";
import type { Msg } from "@nats-io/transport-node";
import { GroupCommit } from "../group-commit.ts";
import { apiCodes, type NatsLink } from "./nats-link.ts";
import { Outage } from "./outage.ts";
import { checkLeader, findOrMakeStream, type ReadyStream } from "./stream-setup.ts";

/** A message in a stream. */
export interface StreamMessage {
  readonly sequence: number;
  readonly subject: string;
  readonly data: Uint8Array;
  /** The id that its sender gave it, if any. */
  readonly id: string;
}

/** Who follows a stream. */
export interface TailOwner {
  deliver(message: StreamMessage): void;
  /** Told of each state of the stream that gives no cause for doubt. */
  observe?(state: StreamState): void;
}

/** Announcements that wait for an earlier message are kept up to this size, and fetched again beyond it. */
const mostEarlyBytes = 8 * 1024 * 1024;

/** Hands on a stream's messages in order, each once, and raises a doubt when its numbers go back. */
export class StreamTail {
  stream: ReadyStream;
  /** The sequence number of the latest message handed on. */
  position: number;

  readonly #link: NatsLink;
  readonly #owner: TailOwner;
  readonly #outage = new Outage();
  readonly #early = new Map<number, StreamMessage>();
  #earlyBytes = 0;
  #lastAnnounced: number;
  /** The size to expect of a message that is asked for. */
  #likelyBytes: number;
  readonly #repairs = new GroupCommit(
    () => ({ through: 0 }),
    ({ through }) => this.#fetchThrough(through),
  );

  constructor(link: NatsLink, stream: ReadyStream, after: number, owner: TailOwner) {
    this.#link = link;
    this.stream = stream;
    this.#owner = owner;
    this.position = after;
    this.#lastAnnounced = after;
    this.#likelyBytes = stream.info.state.bytes / Math.max(stream.info.state.messages, 1);
    link.connection.subscribe(stream.announcements, {
      callback: (error, message) => void (error ?? this.#announced(message)),
    });
    link.probes.set(this.#outage, async () => this.#repairSoon((await this.state()).last_seq));
  }

  /** `NatsLink.persist`, for a request to this stream. */
  persist<T>(action: string, request: () => Promise<T>): Promise<T> {
    return this.#link.persist(action, request, this.#outage);
  }

  /** `NatsLink.transfer`, for a request to this stream. */
  transfer<T>(direction: "in" | "out", bytes: number, action: string, request: () => Promise<T>): Promise<T> {
    return this.#link.transfer(direction, bytes, action, request, this.#outage);
  }

  /** The stream's state, from its leader. */
  async state(): Promise<StreamState> {
    const { stream, position } = this;
    const info = await this.#link.manager.streams.info(stream.name).catch((error) => {
      if (this.#link.codeOf(error) === apiCodes.streamNotFound) this.#link.checks.doubt();
      throw error;
    });
    checkLeader(info);
    if (info.config.description !== stream.info.config.description || info.state.last_seq < position) {
      this.#link.checks.doubt();
      throw new Error(`the stream ${stream.name} has lost messages`);
    }
    if (!this.#link.checks.due) this.#owner.observe?.(info.state);
    return info.state;
  }

  /** For a check: the stream as it is now, made anew if NATS has lost it. */
  findAgain(): Promise<ReadyStream> {
    const { label, info, ...plan } = this.stream;
    return this.#link.attempt(() => findOrMakeStream(this.#link, plan, info.config.num_replicas));
  }

  /** For a check: goes on after a sequence number, whatever has been handed on before. */
  restart(stream: ReadyStream, after: number): void {
    this.stream = stream;
    this.position = after;
    this.#lastAnnounced = Math.min(this.#lastAnnounced, after);
    this.#early.clear();
    this.#earlyBytes = 0;
  }

  /** Resolves when every message up to a sequence number has been handed on, or is gone. */
  async catchUp(through: number): Promise<void> {
    if (this.position >= through) return;
    const { batch, done } = this.#repairs.join();
    batch.through = Math.max(batch.through, through);
    await done;
  }

  /** The messages after a sequence number, a run at a time, up to the end of the stream. */
  async *fetch(after: number, { inCheck = false } = {}): AsyncGenerator<StreamMessage[]> {
    for (let last = after, width = 2; ; ) {
      const found = await Promise.all(
        Array.from({ length: width }, (_, index) => this.#next(last + index + 1, inCheck)),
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

  async #next(seq: number, inCheck: boolean): Promise<StreamMessage | undefined> {
    const { name, subjects } = this.stream;
    const query = { seq, next_by_subj: subjects };
    const request = () => this.#link.manager.streams.getMessage(name, query);
    const found = await (inCheck
      ? this.#link.attempt(request)
      : this.transfer("in", this.#likelyBytes, `read the stream ${name}`, request));
    if (!found) return undefined;
    const { subject, data, header } = found;
    this.#likelyBytes = Math.max(data.length, this.#likelyBytes / 2);
    return { sequence: found.seq, subject, data, id: header.get("Nats-Msg-Id") };
  }

  #announced({ headers, data }: Msg): void {
    const sequence = Number(headers?.get("Nats-Sequence"));
    if (!headers || !(sequence > 0)) return;
    if (sequence <= this.#lastAnnounced) this.#link.checks.doubt();
    this.#lastAnnounced = sequence;
    if (this.#link.checks.due) {
      this.#link.checks.pass().then(() => this.#repairSoon(sequence), ignore);
      return;
    }
    // Only a leader with a quorum stores a message.
    this.#outage.worked();
    if (sequence <= this.position || this.#early.has(sequence)) return;
    const message = { sequence, subject: headers.get("Nats-Subject"), data, id: headers.get("Nats-Msg-Id") };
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
    this.catchUp(through).catch(ignore);
  }

  async #fetchThrough(through: number): Promise<void> {
    while (this.position < through) {
      const { stream } = this;
      let reached: number | undefined;
      for await (const run of this.fetch(this.position)) {
        reached = run.at(-1)?.sequence;
        // After a restart, these may follow another place than the present one.
        if (stream !== this.stream) break;
        for (const message of run) if (message.sequence > this.position) this.#advance(message);
        if (this.position >= through || this.position !== reached) break;
      }
      if (reached === undefined && stream === this.stream) break;
    }
    for (const message of this.#early.values()) if (message.sequence <= this.position) this.#forget(message);
  }

  #advance(first: StreamMessage): void {
    for (let next: StreamMessage | undefined = first; next; next = this.#early.get(this.position + 1)) {
      this.position = next.sequence;
      this.#forget(next);
      this.#owner.deliver(next);
    }
  }

  #forget(message: StreamMessage): void {
    if (this.#early.delete(message.sequence)) this.#earlyBytes -= weightOf(message);
  }
}

function weightOf({ data }: StreamMessage): number {
  return data.length + 256;
}

/** The next probe asks again, and the link reports an outage. */
function ignore(): void {}
