import type { JsonObject } from "@bufbuild/protobuf";
import type { EventSnapshot, EventStore, Retention } from "./event-store.ts";

/** One named JSON object, such as `config`, `loggers`, `proxy` or a manager's own state. */
export interface StoredDocument {
  /** Where it is kept, for messages: a path or a key. */
  readonly location: string;
  /** The latest acknowledged value, `{}` if there is none. A damaged one is `ERROR_MODEL_INVALID`. */
  read(): Promise<JsonObject>;
  /**
   * Replaces the value atomically, and resolves once that is durable. `change` may run again if another
   * replica wrote first, so it must have no effects; if it throws, nothing is written.
   */
  update(change: (current: JsonObject) => JsonObject): Promise<JsonObject>;
  /** Reports values written by other replicas. Returns the function that stops it. */
  watch(listener: (value: JsonObject) => void): () => void;
}

export interface DocumentOptions {
  /** Whether it may hold secrets. Only its owner can read such a file. Default: false. */
  readonly secret?: boolean;
}

/** All that a store held at one moment. */
export interface StoreSnapshot {
  readonly documents: ReadonlyMap<string, JsonObject>;
  /** Absent unless the events are open. */
  readonly events: EventSnapshot | undefined;
}

/** A server's durable state: in memory, in a workspace folder, or shared between replicas. */
export interface Store {
  document(name: string, options?: DocumentOptions): StoredDocument;
  /** Opens the event log and its queues, at most once. Closing the store closes them. */
  openEvents(retention: Retention): Promise<EventStore>;
  /** Takes a snapshot while the store stays in use. The caller releases its events. */
  snapshot(): Promise<StoreSnapshot>;
  /** Says that `close` follows within some time, so that a server which needs this store waits for it. */
  announceClose?(withinMs: number): void;
  /** False while the state cannot be reached. */
  readonly available: boolean;
  /** Reports each change of `available`. Returns the function that stops it. */
  watchAvailability(listener: (available: boolean) => void): () => void;
  close(): Promise<void>;
}
