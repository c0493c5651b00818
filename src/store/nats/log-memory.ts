import { setTimeout } from "node:timers/promises";
import type { StreamState } from "@nats-io/jetstream";
import type { NatsLink } from "./nats-link.ts";
import type { ReadyStream } from "./stream-setup.ts";

/** Enough for the events between two probes. Older ones are known by their time. */
const idsKept = 8192;
/** A leader that has only just been elected may still be applying what it holds. */
const settlingMs = 2000;

/**
 * What a replica has seen of the events' stream. A sequence number proves nothing, as after a loss NATS gives the
 * same numbers to other events.
 */
export class LogMemory {
  readonly #link: NatsLink;
  readonly #ids: string[] = [];
  #last = 0;
  /** By NATS's clock. Every message up to this time was in the stream as this replica knew it. */
  #knownUntilMs = 0;

  constructor(link: NatsLink, state: StreamState) {
    this.#link = link;
    this.sawState(state);
  }

  sawMessage(sequence: number, id: string): void {
    this.#ids[sequence % idsKept] = id;
    this.#last = Math.max(this.#last, sequence);
  }

  sawState({ last_seq, last_ts }: StreamState): void {
    this.#last = Math.max(this.#last, last_seq);
    this.#knownUntilMs = Math.max(this.#knownUntilMs, Date.parse(last_ts) || 0);
  }

  /** For a check: if the stream has lost messages, the sequence number of the last one that it has kept. */
  async lastKept({ name, info }: ReadyStream): Promise<number | undefined> {
    const last = this.#last;
    let end = info.state.last_seq;
    if (end < last && info.config.num_replicas > 1) {
      await setTimeout(settlingMs);
      end = (await this.#link.attempt(() => this.#link.manager.streams.info(name))).state.last_seq;
    }
    if (end >= last && (await this.#isKnown(name, last))) return undefined;
    // Another replica may have written since.
    let [kept, notKept] = [0, Math.min(end + 1, last)];
    while (notKept - kept > 1) {
      const middle = Math.floor((kept + notKept) / 2);
      if (await this.#isKnown(name, middle)) kept = middle;
      else notKept = middle;
    }
    return kept;
  }

  /** A message that was dropped for its age counts as known. */
  async #isKnown(stream: string, seq: number): Promise<boolean> {
    if (seq === 0) return true;
    const found = await this.#link.attempt(() => this.#link.manager.streams.getMessage(stream, { seq }));
    if (!found || found.time.getTime() <= this.#knownUntilMs) return true;
    return found.header.get("Nats-Msg-Id") === this.#ids[seq % idsKept];
  }
}
