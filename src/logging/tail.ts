import { onAbort } from "../base/abort.ts";
import type { LogEntry } from "./entry.ts";

/** What is kept for a follower that has not come yet, and for one that is behind. */
const recentWeight = 256 * 1024;
const backlogWeight = 1024 * 1024;

/** An entry, and how many before it its follower was too slow for. */
export interface Followed {
  readonly entry: LogEntry;
  readonly dropped: number;
}

/** The newest entries, up to a weight. */
class Backlog {
  readonly entries = new Map<LogEntry, number>();
  dropped = 0;
  readonly #most: number;
  #weight = 0;

  constructor(most: number) {
    this.#most = most;
  }

  push(entry: LogEntry, weight: number): void {
    this.entries.set(entry, weight);
    this.#weight += weight;
    for (; this.#weight > this.#most && this.entries.size > 1; this.dropped++) this.shift();
  }

  shift(): LogEntry | undefined {
    for (const [entry, weight] of this.entries) {
      this.entries.delete(entry);
      this.#weight -= weight;
      return entry;
    }
    return undefined;
  }
}

interface Follower {
  readonly wants: (entry: LogEntry) => boolean;
  readonly backlog: Backlog;
  wake?: () => void;
}

/** Hands a log's entries to those who follow it. None of them can slow it down, or make it hold much. */
export class Tail {
  readonly #recent = new Backlog(recentWeight);
  readonly #followers = new Set<Follower>();
  #ended = false;

  add(entry: LogEntry, characters: number): void {
    const weight = characters + 256;
    this.#recent.push(entry, weight);
    for (const { wants, backlog, wake } of this.#followers) {
      if (!wants(entry)) continue;
      backlog.push(entry, weight);
      wake?.();
    }
  }

  /** The wanted entries: up to `earlier` of those so far, then each new one, until the signal or `end`. */
  async *follow(wants: Follower["wants"], earlier: number, signal: AbortSignal): AsyncIterable<Followed> {
    const backlog = new Backlog(backlogWeight);
    const follower: Follower = { wants, backlog };
    const recent = [...this.#recent.entries].filter(([entry]) => wants(entry));
    for (const [entry, weight] of earlier > 0 ? recent.slice(-earlier) : []) backlog.push(entry, weight);
    this.#followers.add(follower);
    const unwatch = onAbort(signal, () => {
      this.#followers.delete(follower);
      follower.wake?.();
    });
    try {
      while (!signal.aborted) {
        const { dropped } = backlog;
        const entry = backlog.shift();
        backlog.dropped = 0;
        if (entry) yield { entry, dropped };
        else if (this.#ended) return;
        else {
          await new Promise<void>((resolve) => {
            follower.wake = resolve;
          });
        }
      }
    } finally {
      unwatch();
      this.#followers.delete(follower);
    }
  }

  /** Lets every follower finish what it has. */
  end(): void {
    this.#ended = true;
    for (const { wake } of this.#followers) wake?.();
  }
}
