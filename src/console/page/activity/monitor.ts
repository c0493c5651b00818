import { Diagnostics, type Snapshot } from "../../../api/gen/grpckit/v1/diagnostics_pb.ts";
import { pathOf } from "../../../core/call.ts";

import { type Answer, ask, isOutage } from "../state/ask.ts";
import type { Link } from "../state/link.ts";
import { Observable } from "../state/observable.ts";
import { follows, type Sample, sampleBetween } from "./samples.ts";

export const historyMs = 5 * 60_000;

const { getSnapshot } = Diagnostics.method;

/** Asks the server for a snapshot every second. Any answer, even a refusal, shows that it is up. */
export class Monitor extends Observable {
  reach: "unknown" | "up" | "down" = "unknown";
  answer: Answer<Snapshot> | undefined;
  samples: readonly Sample[] = [];
  readonly #link: Link;
  readonly #onContact: () => void;
  #previous: Snapshot | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** `onContact` is called at the start, and whenever the server may have been replaced. */
  constructor(link: Link, onContact: () => void) {
    super();
    this.#link = link;
    this.#onContact = onContact;
    link.watch(() => {
      clearTimeout(this.#timer);
      if (link.state === "open") void this.#poll();
      else this.reach = "down";
      this.changed();
    });
  }

  async #poll(): Promise<void> {
    const answer = await ask(this.#link, getSnapshot, {}, 5000);
    if (this.#link.state !== "open") return;
    const reach = answer.failure && isOutage(answer.failure) ? "down" : "up";
    const replaced = answer.value !== undefined && !this.#record(answer.value);
    if (replaced || this.reach === "unknown" || (reach === "up" && this.reach === "down")) this.#onContact();
    this.answer = answer;
    this.reach = reach;
    this.changed();
    // A server that refuses is asked less often, to spare its logs.
    this.#timer = setTimeout(() => this.#poll(), answer.failure && reach === "up" ? 5000 : 1000);
  }

  /** Tells whether the snapshot continues the history. */
  #record(snapshot: Snapshot): boolean {
    // The console's own asking is not the server's work.
    const own = pathOf(getSnapshot);
    const others = snapshot.pendingCalls.filter(({ method }) => method !== own);
    snapshot.pendingCount -= snapshot.pendingCalls.length - others.length;
    snapshot.pendingCalls = others;
    snapshot.methods = snapshot.methods.filter(({ method }) => method !== own);

    const previous = this.#previous;
    this.#previous = snapshot;
    if (!previous) return true;
    const continues = follows(previous, snapshot);
    const recent = this.samples.filter(({ endMs }) => endMs > snapshot.uptimeMs - historyMs);
    this.samples = continues ? [...recent, sampleBetween(previous, snapshot)] : [];
    return continues;
  }
}
