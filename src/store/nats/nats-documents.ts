import { setImmediate } from "node:timers/promises";
import type { JsonObject } from "@bufbuild/protobuf";
import type { Logger } from "../../core/logger.ts";
import type { StoredDocument } from "../store.ts";
import type { Bucket } from "./bucket.ts";
import type { Entry } from "./bucket-entry.ts";

/** The documents in a bucket, by name. */
export function natsDocuments(bucket: Bucket<JsonObject>, logger: Logger): (name: string) => NatsDocument {
  const byKey = new Map<string, NatsDocument>();
  bucket.watchers.add((key, reloaded) => byKey.get(key)?.changed(reloaded));
  return (name) => {
    const key = keyOfDocument(name);
    const document = byKey.get(key) ?? new NatsDocument(bucket, key, logger);
    byKey.set(key, document);
    return document;
  };
}

/** The key of a document: `doc-NAME`, with unsafe characters written as `=HEX=`. */
export function keyOfDocument(name: string): string {
  return `doc-${name.replaceAll(/[^\w-]/g, (unit) => `=${unit.charCodeAt(0).toString(16)}=`)}`;
}

/** Every document in a bucket, by name. */
export async function readDocuments(bucket: Bucket<JsonObject>): Promise<Map<string, JsonObject>> {
  await bucket.barrier();
  // What is fetched shows each key at another moment, and what is announced shows them all at one.
  for (let tries = 0; tries < 10; tries++) if (await bucket.refresh()) break;
  const documents = new Map<string, JsonObject>();
  for (const [key, { value = {} }] of bucket.entries) {
    const name = /^doc-(.*)/.exec(key)?.[1];
    const unescaped = name?.replaceAll(/=(\w+)=/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    if (unescaped !== undefined) documents.set(unescaped, value);
  }
  return documents;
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
  async changed(reloaded = false): Promise<void> {
    if (reloaded) this.#given = -1;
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
