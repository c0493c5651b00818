import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import type { KV } from "@nats-io/kv";
import { messageOf, type RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { unreachable } from "../failures.ts";
import { Turns } from "../turns.ts";
import { descendsFrom, type Entry, parseEntry, withWrite } from "./bucket-entry.ts";
import { apiCodes, type NatsLink } from "./nats-link.ts";
import { lossOf, type ReadyStream, setUpStream } from "./stream-setup.ts";
import { type StreamMessage, StreamTail } from "./stream-tail.ts";

/** `bytes` is a bucket's size where the account demands one. */
const purposes = {
  // Its keys are never removed, so one that is missing was lost, and is put back.
  state: { bytes: 16 * 2 ** 20, putsBack: true },
  queues: { bytes: 8 * 2 ** 20, putsBack: false },
} as const;

/** Room for the header with the revision that a write expects. */
const headerBytes = 72;
const contentionMs = 30_000;

/** A key-value bucket of JSON values, changed by compare-and-set and mirrored as it changes. */
export class Bucket<Value> {
  readonly name: string;
  /** The latest that this replica has heard of each key. */
  readonly entries = new Map<string, Entry<Value>>();
  /** Updates of a key wait here for one another. */
  readonly turns = new Turns<string>();
  /** Told of each key whose entry has changed. If it was `reloaded`, its revision may not have risen. */
  readonly watchers = new Set<(key: string, reloaded: boolean) => void>();

  readonly #link: NatsLink;
  readonly #kv: KV;
  readonly #tail: StreamTail;
  readonly #putsBack: boolean;
  readonly #writer = randomBytes(6).toString("base64url");
  #writeCount = 0;

  static async open<Value>(link: NatsLink, purpose: keyof typeof purposes): Promise<Bucket<Value>> {
    const { prefix } = link.options;
    const name = `${prefix}_${purpose}`;
    const buckets = new link.packages.kv.Kvm(link.client);
    // Direct reads would be answered by followers, which may be behind.
    const options = { history: 1, allow_direct: false };
    const stream = await setUpStream(link, {
      name: `KV_${name}`,
      subjects: `$KV.${name}.>`,
      announcements: `${prefix}.stored.${purpose}.>`,
      bytesIfRequired: purposes[purpose].bytes,
      create: ({ num_replicas, ...config }) =>
        buckets.create(name, { ...options, ...config, replicas: num_replicas }),
    });
    // The client changes the options that it is given.
    const kv = await buckets.open(name, { ...options });
    const bucket = new Bucket<Value>(link, name, stream, kv, purposes[purpose].putsBack);
    await bucket.refresh();
    return bucket;
  }

  private constructor(link: NatsLink, name: string, stream: ReadyStream, kv: KV, putsBack: boolean) {
    this.name = name;
    this.#link = link;
    this.#kv = kv;
    this.#putsBack = putsBack;
    this.#tail = new StreamTail(link, stream, 0, {
      deliver: (message) => this.#learn(...this.#read(message)),
    });
    link.checks.add(() => this.#reload());
  }

  /** Brings `entries` up to date. Tells whether they already were, and so show the bucket at one moment. */
  async refresh(): Promise<boolean> {
    const state = await this.#tail.persist(`read the bucket ${this.name}`, () => this.#tail.state());
    const wasCurrent = this.#tail.position >= state.last_seq;
    await this.#tail.catchUp(state.last_seq);
    return wasCurrent;
  }

  /** A new leader answers reads before it has applied all that it holds, but acknowledges no write before. */
  async barrier(): Promise<void> {
    await this.#tail.persist(`reach the bucket ${this.name}`, () => this.#kv.put("barrier", ""));
  }

  /** A key's entry, from the leader. */
  get(key: string): Promise<Entry<Value>> {
    return this.#tail.persist(`read ${this.name}/${key}`, async () => {
      const heard = this.entries.get(key);
      const found = await this.#kv.get(key);
      const place = `${this.name}/${key}`;
      const entry = parseEntry<Value>(place, found?.revision ?? 0, found?.value ?? new Uint8Array());
      if (heard && !found && !this.#putsBack) {
        // This replica was away while the key was removed without trace.
        if (heard === this.entries.get(key)) this.#learn(key, { ...entry, revision: Infinity });
      } else if (heard && entry.revision <= heard.revision && !isSame(entry, heard)) {
        this.#link.checks.doubt();
        throw new Error("the key has gone back to an earlier value");
      } else this.#learn(key, entry);
      return entry;
    });
  }

  /** Changes a key atomically. Returning the value given writes nothing, and `undefined` removes the key. */
  update(key: string, change: (current: Value | undefined) => Value | undefined): Promise<Entry<Value>> {
    return this.turns.take(key, async () => {
      const write = `${this.#writer}:${++this.#writeCount}`;
      const giveUpAt = performance.now() + contentionMs;
      const action = `write ${this.name}/${key}`;
      for (let current = await this.get(key), conflicts = 0; ; conflicts++) {
        const value = change(current.value);
        if (value === current.value) return current;
        const { revision: before } = current;
        const writes = withWrite(write, current);
        const data = this.#encode(key, value, writes);
        const revision = await this.#tail.transfer("out", data.length, action, () =>
          this.#put(key, data, before),
        );
        if (revision !== undefined) return this.#written(key, { revision, value, writes });

        await setTimeout(Math.random() * Math.min(2 ** conflicts, 50));
        current = await this.get(key);
        if (current.writes.includes(write)) return { revision: before, value, writes };
        if (performance.now() > giveUpAt) throw unreachable(action, "others keep changing it");
      }
    });
  }

  /** For a check: replaces the value in `entries`, or fails if another replica has changed it. */
  async replace(key: string, value: Value): Promise<void> {
    const current = this.entries.get(key) ?? { revision: 0, writes: [] };
    const writes = withWrite(`${this.#writer}:${++this.#writeCount}`, current);
    this.#learn(key, await this.#putInCheck(key, { revision: current.revision, value, writes }));
  }

  /** Refuses a value that is too large for NATS, as `update` would. */
  checkSize(key: string, value: Value): void {
    this.#encode(key, value, [`${this.#writer}:${Number.MAX_SAFE_INTEGER}`]);
  }

  #encode(key: string, value: Value | undefined, writes: readonly string[]): Uint8Array {
    const data = Buffer.from(JSON.stringify({ value, writes }));
    this.#link.checkPayload(`the state for ${this.name}/${key}`, data.length, headerBytes);
    return data;
  }

  /** The new revision, or `undefined` if the key is no longer at the one expected. */
  #put(key: string, data: Uint8Array, previousSeq: number): Promise<number | undefined> {
    return this.#kv.put(key, data, { previousSeq }).catch((error) => {
      if (apiCodes.wrongSequence.includes(this.#link.codeOf(error))) return undefined;
      throw error;
    });
  }

  async #putInCheck(key: string, { revision: over, value, writes }: Entry<Value>): Promise<Entry<Value>> {
    const revision = await this.#link.attempt(() => this.#put(key, this.#encode(key, value, writes), over));
    if (revision === undefined) throw new Error(`another replica has changed ${this.name}/${key}`);
    return { revision, value, writes };
  }

  async #written(key: string, entry: Entry<Value>): Promise<Entry<Value>> {
    this.#learn(key, entry);
    if (entry.value === undefined) {
      // The empty entry has told the others. One that stays behind does no harm.
      const only = { filter: `$KV.${this.name}.${key}`, seq: entry.revision + 1 };
      await this.#link
        .attempt(() => this.#link.manager.streams.purge(`KV_${this.name}`, only))
        .catch(() => {});
    }
    return entry;
  }

  /** Reads the whole bucket again, as its revisions may now mean other values, and puts back what it has lost. */
  async #reload(): Promise<void> {
    const stream = await this.#tail.findAgain();
    if (stream.info.config.num_replicas > 1) await this.#link.attempt(() => this.#kv.put("barrier", ""));
    const found = new Map<string, Entry<Value>>();
    let position = stream.info.state.last_seq;
    for await (const run of this.#tail.fetch(0, { inCheck: true })) {
      for (const message of run) found.set(...this.#read(message));
      position = Math.max(position, run.at(-1)?.sequence ?? 0);
    }
    const lost = this.#putsBack ? await this.#putBack(found) : [];
    if (lost.length > 0 || position < this.#tail.position || stream.label.id !== this.#tail.stream.label.id) {
      const mended = lost.length > 0 ? ` This replica has put back ${lost.join(", ")}.` : "";
      this.#link.logger.error(`${lossOf(this.#tail.stream, stream)}.${mended}`);
    }
    this.#tail.restart(stream, position);
    for (const key of new Set([...this.entries.keys(), ...found.keys()])) {
      const [heard, entry] = [this.entries.get(key), found.get(key)];
      if (heard ? !entry || !isSame(entry, heard) : entry?.value !== undefined) this.#take(key, entry, true);
    }
  }

  /** Writes the entries that this replica knows to be newer than those found, and returns their keys. */
  async #putBack(found: Map<string, Entry<Value>>): Promise<string[]> {
    const keys: string[] = [];
    for (const [key, known] of [...this.entries]) {
      const stored = found.get(key);
      if (stored && !descendsFrom(known, stored)) continue;
      try {
        found.set(key, await this.#putInCheck(key, { ...known, revision: stored?.revision ?? 0 }));
        keys.push(key);
      } catch (error) {
        // NATS may have come back with a smaller max_payload. One value must not keep all others away.
        if ((error as RpcException).code !== StatusCode.RESOURCE_EXHAUSTED) throw error;
        this.#link.logger.error(`NATS has lost a value that cannot be put back: ${messageOf(error)}`);
      }
    }
    return keys;
  }

  /** A value that cannot be read is reported, and the last known one stands in for it. */
  #read({ subject, sequence, data }: StreamMessage): [key: string, entry: Entry<Value>] {
    const key = subject.slice(`$KV.${this.name}.`.length);
    try {
      return [key, parseEntry(`${this.name}/${key}`, sequence, data)];
    } catch (error) {
      this.#link.logger.error(messageOf(error));
      return [key, this.entries.get(key) ?? { revision: sequence, value: undefined, writes: [] }];
    }
  }

  #learn(key: string, entry: Entry<Value>): void {
    const heard = this.entries.get(key);
    if (heard ? entry.revision > heard.revision : entry.value !== undefined) this.#take(key, entry, false);
  }

  #take(key: string, entry: Entry<Value> | undefined, reloaded: boolean): void {
    if (entry?.value === undefined) this.entries.delete(key);
    else this.entries.set(key, entry);
    for (const watcher of this.watchers) watcher(key, reloaded);
  }
}

function isSame(one: Entry<unknown>, other: Entry<unknown>): boolean {
  return one.revision === other.revision && one.writes[0] === other.writes[0];
}
