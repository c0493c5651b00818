import { createHash } from "node:crypto";
import { type LogEntry, shortened } from "./entry.ts";

/** So many entries that are alike are written as they come. The rest are counted. */
const burst = 10;
const periodMs = 5000;
const mostKinds = 1000;

interface Kind {
  written: number;
  /** The first entry that was not written, in short, and how many it stands for. */
  held: { readonly entry: LogEntry; count: number } | undefined;
}

/** Turns a flood of one warning or error into a few entries and a count, every few seconds. */
export class Repeats {
  readonly #kinds = new Map<string, Kind>();
  readonly #write: (entry: LogEntry) => void;
  #timer: NodeJS.Timeout | undefined;

  constructor(write: (entry: LogEntry) => void) {
    this.#write = write;
  }

  /** Whether to write an entry. `key` stands for its message. */
  admits(entry: LogEntry, key: string): boolean {
    const { level, logger, error, fields } = entry;
    const digest = createHash("sha256")
      .update(JSON.stringify([level, logger, key, error, fields]))
      .digest("base64");
    const kind = this.#kinds.get(digest) ?? { written: 0, held: undefined };
    if (this.#kinds.size < mostKinds) this.#kinds.set(digest, kind);
    this.#timer ??= setTimeout(() => this.flush(), periodMs).unref();
    if (kind.written++ < burst) return true;
    kind.held ??= { entry: inShort(entry), count: 0 };
    kind.held.count++;
    return false;
  }

  /** Writes the counts. A kind that is still flooding gets no new burst. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const [digest, kind] of this.#kinds) {
      const { held } = kind;
      kind.held = undefined;
      if (!held) this.#kinds.delete(digest);
      else {
        const message = `${held.count} more like this: ${held.entry.message}`;
        this.#write({ ...held.entry, time: new Date(), message, fields: { repeats: held.count } });
      }
    }
    if (this.#kinds.size > 0) this.#timer ??= setTimeout(() => this.flush(), periodMs).unref();
  }
}

function inShort({ time, level, logger, message, error }: LogEntry): LogEntry {
  const cause = error === undefined ? {} : { error: shortened(error, 1000).replace(/\n.*/s, "") };
  return { time, level, logger, message: shortened(message, 1000), ...cause, fields: {} };
}
