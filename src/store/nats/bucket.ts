import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import type { KV } from "@nats-io/kv";
import { messageOf } from "../../core/rpc-exception.ts";
import { damaged, unreachable } from "../failures.ts";
import { Turns } from "../turns.ts";
import type { NatsLink } from "./nats-link.ts";
import { type ReadyStream, setUpStream } from "./stream-setup.ts";
import { StreamTail } from "./stream-tail.ts";

/** A key's value at a revision. Revision 0 is a key that was never written. */
export interface Entry<Value> {
  readonly revision: number;
  readonly value: Value | undefined;
  /** The latest write of each recent writer: a write whose reply was lost is found here, and not made twice. */
  readonly writes: readonly string[];
}

const wrongRevision: readonly unknown[] = [10071, 10164];
const writersRemembered = 16;
const contentionMs = 30_000;

/** A key-value bucket of JSON values, changed by compare-and-set and mirrored as it changes. */
export class Bucket<Value> {
  readonly name: string;
  /** The latest that this replica has heard of each key. */
  readonly entries = new Map<string, Entry<Value>>();
  /** Updates of a key wait here for one another. */
  readonly turns = new Turns<string>();
  /** Told of each key whose entry has changed. */
  onChange: (key: string) => void = () => {};

  readonly #link: NatsLink;
  readonly #kv: KV;
  readonly #tail: StreamTail;
  readonly #writer = randomBytes(6).toString("base64url");
  #writeCount = 0;

  static async open<Value>(link: NatsLink, purpose: string): Promise<Bucket<Value>> {
    const { prefix } = link.options;
    const name = `${prefix}_${purpose}`;
    const buckets = new link.packages.kv.Kvm(link.client);
    // Direct reads would be answered by followers, which may be behind.
    const options = { history: 1, allow_direct: false };
    const stream = await setUpStream(link, {
      name: `KV_${name}`,
      subjects: `$KV.${name}.>`,
      announcements: `${prefix}.stored.${purpose}.>`,
      create: ({ num_replicas, ...config }) =>
        buckets.create(name, { ...options, ...config, replicas: num_replicas }),
    });
    const bucket = new Bucket<Value>(link, name, stream, await buckets.open(name, options));
    await bucket.refresh();
    return bucket;
  }

  private constructor(link: NatsLink, name: string, stream: ReadyStream, kv: KV) {
    this.name = name;
    this.#link = link;
    this.#kv = kv;
    this.#tail = new StreamTail(link, stream, 0, ({ subject, sequence, data }) => {
      const key = subject.slice(`$KV.${name}.`.length);
      try {
        this.#learn(key, this.#parse(key, sequence, data));
      } catch (error) {
        link.logger.error(messageOf(error));
      }
    });
  }

  /** Brings `entries` up to date. */
  async refresh(): Promise<void> {
    const state = await this.#link.persist(`read the bucket ${this.name}`, () => this.#tail.state());
    await this.#tail.catchUp(state.last_seq);
  }

  /** A new leader answers reads before it has applied all that it holds, but acknowledges no write before. */
  async barrier(): Promise<void> {
    await this.#link.persist(`reach the bucket ${this.name}`, () => this.#kv.put("barrier", ""));
  }

  /** A key's entry, from the leader. */
  async get(key: string): Promise<Entry<Value>> {
    const heard = this.entries.get(key);
    const found = await this.#link.persist(`read ${this.name}/${key}`, () => this.#kv.get(key));
    const entry = this.#parse(key, found?.revision ?? 0, found?.value ?? new Uint8Array());
    // This replica was away while the key was removed without trace.
    if (!found && heard && heard === this.entries.get(key))
      this.#learn(key, { ...entry, revision: Infinity });
    else this.#learn(key, entry);
    return entry;
  }

  /** Changes a key atomically. Returning the value given writes nothing, and `undefined` removes the key. */
  update(key: string, change: (current: Value | undefined) => Value | undefined): Promise<Entry<Value>> {
    return this.turns.take(key, async () => {
      const write = `${this.#writer}:${++this.#writeCount}`;
      const giveUpAt = performance.now() + contentionMs;
      for (let current = await this.get(key), conflicts = 0; ; conflicts++) {
        const value = change(current.value);
        if (value === current.value) return current;
        const others = current.writes.filter((other) => !other.startsWith(this.#writer));
        const writes = [write, ...others].slice(0, writersRemembered);
        const revision = await this.#put(key, { value, writes }, current.revision);
        if (revision !== undefined) return this.#written(key, { revision, value, writes });

        await setTimeout(Math.random() * Math.min(2 ** conflicts, 50));
        const { revision: before } = current;
        current = await this.get(key);
        if (current.writes.includes(write)) return { revision: before, value, writes };
        if (performance.now() > giveUpAt)
          throw unreachable(`write ${this.name}/${key}`, "others keep changing it");
      }
    });
  }

  /** The new revision, or `undefined` if the key is no longer at the one expected. */
  #put(
    key: string,
    stored: Omit<Entry<Value>, "revision">,
    previousSeq: number,
  ): Promise<number | undefined> {
    return this.#link.persist(`write ${this.name}/${key}`, () =>
      this.#kv.put(key, JSON.stringify(stored), { previousSeq }).catch((error) => {
        if (wrongRevision.includes(this.#link.codeOf(error))) return undefined;
        throw error;
      }),
    );
  }

  async #written(key: string, entry: Entry<Value>): Promise<Entry<Value>> {
    this.#learn(key, entry);
    if (entry.value === undefined) {
      // The empty entry has told the others. One that stays behind does no harm.
      const only = { filter: `$KV.${this.name}.${key}`, seq: entry.revision + 1 };
      await this.#link.manager.streams.purge(`KV_${this.name}`, only).catch(() => {});
    }
    return entry;
  }

  #learn(key: string, entry: Entry<Value>): void {
    const heard = this.entries.get(key);
    if (heard ? entry.revision <= heard.revision : entry.value === undefined) return;
    if (entry.value === undefined) this.entries.delete(key);
    else this.entries.set(key, entry);
    this.onChange(key);
  }

  #parse(key: string, revision: number, data: Uint8Array): Entry<Value> {
    if (data.length === 0) return { revision, value: undefined, writes: [] };
    try {
      const { value, writes } = JSON.parse(new TextDecoder().decode(data));
      if (!Array.isArray(writes)) throw new Error("it was not written by grpckit");
      return { revision, value, writes };
    } catch (error) {
      throw damaged(`the NATS key ${this.name}/${key} cannot be read: ${messageOf(error)}`, error);
    }
  }
}
