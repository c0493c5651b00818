/** How much of the log is kept at most. The oldest events go first. */
export interface Retention {
  readonly count: number;
  readonly bytes: number;
}

/** An encoded event and its place in the log. Sequence numbers start at 1 and leave no holes. */
export interface StoredEvent {
  readonly sequence: number;
  readonly data: Uint8Array;
}

/** The log after some point: first `dropped` events that are gone, then a run of those that are kept. */
export interface EventPage {
  readonly dropped: number;
  readonly events: readonly StoredEvent[];
}

/** A page ends with the event that takes it to either of these sizes. */
export const pageLimit: Retention = { count: 512, bytes: 128 * 1024 };

/** A log from which this one has branched off, as a backup or because NATS lost its last writes. */
export interface Ancestor {
  readonly id: string;
  /** The two logs have the same events up to this one. */
  readonly through: number;
  /** Whether events that followed are known to be lost. */
  readonly lost: boolean;
}

/** Which log this is. */
export interface Lineage {
  readonly id: string;
  /** The latest first. */
  readonly ancestors: readonly Ancestor[];
}

/** A log has lost its last events while in use, and goes on under a new id. */
export interface Rewind {
  /** The last event that is left. The numbers after it are given again. */
  readonly through: number;
  /** The sequence number after which the follower is told of events again. */
  readonly head: number;
  readonly problem: string;
}

/** Every event, once, in the one order that all listeners see. */
export interface EventLog {
  /** Tells this log from any other, as sequence numbers and queue ids mean nothing elsewhere. */
  readonly id: string;
  /** The log's id and ancestors, as any replica has last stored them. */
  lineage(): Promise<Lineage>;
  /** Resolves with the event's sequence number once it is durable. */
  append(data: Uint8Array): Promise<number>;
  /** The sequence number of the latest event acknowledged by any replica, or 0. */
  last(): Promise<number>;
  /** What follows a sequence number. The page is empty only if nothing does. */
  read(after: number): Promise<EventPage>;
  /**
   * Reports durable events in order, from every replica, leaving out only those dropped meanwhile.
   * Returns the sequence number after which it starts. A log has one follower.
   */
  follow(follower: (events: readonly StoredEvent[]) => void, onRewind?: (rewind: Rewind) => void): number;
  /** Drops the events up to and including a sequence number. */
  dropThrough(sequence: number): Promise<void>;
}

/** A listener's queue, which is no more than a place in the log. */
export interface QueueRecord {
  /** Every event up to this one has been sent or passed over. */
  readonly cursor: number;
  /** When the record was last written, in milliseconds since 1970. */
  readonly savedAt: number;
  /** The stream that reads the queue, if one does. */
  readonly holder?: string;
  /** Set by an interrupt: the holder ends its stream after this event. */
  readonly stopAt?: number;
  /** Who made that interrupt. */
  readonly stoppedBy?: string;
  /** Who the holder's caller is, for the stream that it has taken the queue from. */
  readonly reader?: string;
  /** Stands for the caller that the queue belongs to. */
  readonly owner?: string;
}

/** A queue's next record, or `undefined` for none. It may run more than once; if it throws, nothing changes. */
export type QueueChange = (current: QueueRecord | undefined) => QueueRecord | undefined;

/** The queues of every replica. Writes resolve once they are durable. */
export interface QueueTable {
  /** The queues as this replica last heard of them. */
  readonly known: ReadonlyMap<number, QueueRecord>;
  /** Brings `known` up to date with all that any replica has acknowledged. */
  refresh(): Promise<void>;
  /** Adds a queue under an id that no other has had. */
  create(record: QueueRecord): Promise<number>;
  /** Changes one queue atomically. Returning `current` itself writes nothing. */
  update(id: number, change: QueueChange): Promise<QueueRecord | undefined>;
  /** Reports the id of each queue that another replica may have changed. A table has one watcher. */
  watch(watcher: (id: number) => void): void;
}

/** The events and queues as they were at one moment. */
export interface EventSnapshot {
  readonly lineage: Lineage;
  readonly last: number;
  readonly lastQueueId: number;
  readonly queues: ReadonlyMap<number, QueueRecord>;
  /** As `EventLog.read`, up to `last`. A shared log goes on dropping its oldest events meanwhile. */
  read(after: number): Promise<EventPage>;
  /** Lets go of what the snapshot holds. */
  release(): void;
}

/** Where events and their queues are kept. */
export interface EventStore {
  readonly log: EventLog;
  readonly queues: QueueTable;
  /** Whether other servers use it at the same time. */
  readonly shared: boolean;
}

/** Queue ids travel as `uint32`, where 0 means none. */
export const highestQueueId = 2 ** 32 - 1;
