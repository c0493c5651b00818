import { setImmediate } from "node:timers/promises";
import type { JsonObject } from "@bufbuild/protobuf";
import type { Logger } from "../../core/logger.ts";
import type { StoredDocument } from "../store.ts";
import type { Bucket, Entry } from "./bucket.ts";

/** The documents in a bucket, by name. */
export function natsDocuments(bucket: Bucket<JsonObject>, logger: Logger): (name: string) => NatsDocument {
  const byKey = new Map<string, NatsDocument>();
  bucket.onChange = (key) => byKey.get(key)?.changed();
  return (name) => {
    const key = `doc-${name.replaceAll(/[^\w-]/g, (unit) => `=${unit.charCodeAt(0).toString(16)}=`)}`;
    const document = byKey.get(key) ?? new NatsDocument(bucket, key, logger);
    byKey.set(key, document);
    return document;
  };
}

class NatsDocument implements StoredDocument {
  readonly location: string;

  readonly #bucket: Bucket<JsonObject>;
  readonly #key: string;
  readonly #logger: Logger;
  readonly #listeners = new Set<(value: JsonObject) => void>();
  /** The revision that the document's owner was last given. */
  #given: number;

  constructor(bucket: Bucket<JsonObject>, key: string, logger: Logger) {
    this.location = `NATS key ${bucket.name}/${key}`;
    this.#bucket = bucket;
    this.#key = key;
    this.#logger = logger;
    this.#given = bucket.entries.get(key)?.revision ?? 0;
  }

  async read(): Promise<JsonObject> {
    await this.#bucket.barrier();
    const entry = await this.#bucket.get(this.#key);
    return this.#give(entry, Math.min(entry.revision, this.#given));
  }

  async update(change: (current: JsonObject) => JsonObject): Promise<JsonObject> {
    await this.#bucket.barrier();
    const entry = await this.#bucket.update(this.#key, (current) => {
      const next = JSON.stringify(change(structuredClone(current ?? {})));
      return next === JSON.stringify(current ?? {}) ? current : JSON.parse(next);
    });
    return this.#give(entry, entry.revision);
  }

  watch(listener: (value: JsonObject) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Tells the listeners of the latest value, after the owner has had time to apply any older one. */
  async changed(): Promise<void> {
    await this.#bucket.turns.take(this.#key, () => {});
    await setImmediate();
    const { revision = 0, value = {} } = this.#bucket.entries.get(this.#key) ?? {};
    if (revision === this.#given) return;
    this.#given = revision;
    for (const listener of this.#listeners) {
      try {
        listener(structuredClone(value));
      } catch (error) {
        this.#logger.error(`cannot apply a change of ${this.location}`, error);
      }
    }
  }

  #give({ value = {} }: Entry<JsonObject>, given: number): JsonObject {
    this.#given = given;
    // The value may have been overtaken on its way here.
    void this.changed();
    return structuredClone(value);
  }
}
