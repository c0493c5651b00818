import type { Opening, Outcome, Report } from "../../protocol.ts";
import type { Act, Link } from "./link.ts";
import { Observable } from "./observable.ts";

/** A message as it arrived. It is decoded only if it is shown. */
export interface Entry {
  readonly id: number;
  readonly direction: "sent" | "received";
  readonly data: string;
  readonly atMs: number;
}

/** What is kept of a stream. The newest message is kept whatever its size. */
export const kept = { messages: 200, characters: 4 * 1024 * 1024 } as const;

/** How often a busy stream is drawn and acknowledged. */
const paceMs = 100;

/** An open or ended stream, with the newest of its messages. */
export class Feed extends Observable {
  readonly startedMs: number = Date.now();
  entries: Entry[] = [];
  readonly counts = { sent: 0, received: 0 };
  /** How many messages have made room for newer ones. */
  dropped = 0;
  paused = false;
  outcome: Outcome | undefined;
  protected readonly act: Act;
  #characters = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(link: Link, opening: Opening) {
    super();
    this.act = link.open(opening, (report) => this.receive(report));
  }

  /** Stops reading, so that the server is held back as it would be by any slow client. */
  pause(paused: boolean): void {
    this.paused = paused;
    if (paused) this.changed();
    else this.#flush();
  }

  cancel(): void {
    this.paused = false;
    this.act({ type: "cancel" });
  }

  clear(): void {
    this.entries = [];
    this.#characters = this.dropped = 0;
    this.changed();
  }

  protected receive(report: Report): void {
    if (report.type === "message") {
      this.keep("received", report.data);
      this.#timer ??= setTimeout(() => this.#flush(), this.counts.received === 1 ? 0 : paceMs);
      return;
    }
    if (report.type === "outcome") this.outcome = report.outcome;
    this.changed();
  }

  protected keep(direction: Entry["direction"], data: string): void {
    const { entries, counts } = this;
    counts[direction]++;
    entries.push({ id: counts.sent + counts.received, direction, data, atMs: Date.now() });
    this.#characters += data.length;
    while (entries.length > kept.messages || (entries.length > 1 && this.#characters > kept.characters)) {
      this.#characters -= entries.shift()?.data.length ?? 0;
      this.dropped++;
    }
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.paused) return;
    this.act({ type: "acknowledge" });
    this.changed();
  }
}
