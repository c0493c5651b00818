import type { Lineage, QueueRecord } from "../event-store.ts";

/** The counters of a log and its queues. */
export interface Totals {
  /** Every event up to this one has been dropped. */
  readonly dropped: number;
  readonly last: number;
  /** The size of the events that are kept. */
  readonly bytes: number;
  readonly lastQueueId: number;
}

/** The counters of a new log. */
export const noTotals: Totals = { dropped: 0, last: 0, bytes: 0, lastQueueId: 0 };

/** Changes that take effect together or not at all. */
export interface Commit {
  readonly before: Totals;
  readonly after: Totals;
  /** The events that follow `before.last`. */
  readonly events: readonly Uint8Array[];
  /** `undefined` removes a queue. */
  readonly queues: ReadonlyMap<number, QueueRecord | undefined>;
}

/** The events of one moment. */
export interface FrozenEvents {
  event(sequence: number): Uint8Array | undefined;
  release(): void;
}

/** Plain storage for the events of a single server: in memory, or on disk. */
export interface EventTables {
  readonly lineage: Lineage;
  /** What was there at opening. */
  readonly found: { readonly totals: Totals; readonly queues: Iterable<[number, QueueRecord]> };
  event(sequence: number): Uint8Array | undefined;
  sizeOf(sequence: number): number;
  /** Keeps the present events readable, whatever is dropped later. */
  freeze(): FrozenEvents;
  /** Resolves once the changes are durable. Commits never overlap. */
  commit(commit: Commit): Promise<void>;
  close(): Promise<void>;
}
