import { randomUUID } from "node:crypto";
import { join } from "node:path";
import type { RootDatabase, Transaction } from "lmdb";
import { messageOf } from "../../core/rpc-exception.ts";
import type { Lineage, QueueRecord } from "../event-store.ts";
import { damagedLog, unreachable } from "../failures.ts";
import { importOnDemand } from "../import-on-demand.ts";
import { type EventTables, noTotals, type Totals } from "../local/event-tables.ts";
import { checkLmdbFile } from "./lmdb-file.ts";

// One table holds it all, so that a commit touches as few pages as can be. An event is kept as its
// protobuf encoding, and the rest as JSON.
type Key = ["event", sequence: number] | "head" | "python" | ["queue", id: number];
type Table = RootDatabase<Uint8Array, Key>;

interface Head extends Totals {
  readonly logId: string;
  readonly ancestors?: Lineage["ancestors"];
}

/** How to open a database. */
export interface LmdbOptions {
  /** They become queues, unless the same list did before. */
  readonly pythonIds: readonly number[];
  /** Whether to check all of it first, which takes time. */
  readonly inDoubt: boolean;
  /** For a new log. Default: a random id, and no ancestors. */
  readonly lineage?: Lineage;
}

/** The database's file, in its folder. */
export const dataFile = "data.mdb";

/** Event tables in an LMDB database. */
export async function openLmdbTables(folder: string, options: LmdbOptions): Promise<EventTables> {
  const path = join(folder, dataFile);
  if (options.inDoubt) checkLmdbFile(path);
  const table = await openTable(folder);
  try {
    if (options.inDoubt) checkContents(table, path);
    const { logId, ancestors, ...totals } = await prepare(table, folder, options);
    const readers = new Set<Transaction>();
    return {
      lineage: { id: logId, ancestors: ancestors ?? [] },
      found: { totals, queues: queuesIn(table) },
      event: (sequence) => table.getBinary(["event", sequence]),
      sizeOf: (sequence) => table.getBinaryFast(["event", sequence])?.length ?? 0,
      freeze() {
        const transaction = table.useReadTransaction();
        readers.add(transaction);
        return {
          event: (sequence) => table.get(["event", sequence], { transaction }),
          release: () => void (readers.delete(transaction) && transaction.done()),
        };
      },
      commit: ({ before, after, events, queues }) =>
        write(table, folder, () => {
          for (const [index, data] of events.entries()) table.put(["event", before.last + index + 1], data);
          for (let gone = before.dropped + 1; gone <= after.dropped; gone++) table.remove(["event", gone]);
          for (const [id, record] of queues) {
            if (record) table.put(["queue", id], toJson(record));
            else table.remove(["queue", id]);
          }
          table.put("head", toJson({ logId, ancestors, ...after }));
        }),
      close() {
        for (const transaction of readers) transaction.done();
        readers.clear();
        return table.close();
      },
    };
  } catch (error) {
    await table.close();
    throw error;
  }
}

function queuesIn(table: Table): [number, QueueRecord][] {
  const entries = table.getRange({ start: ["queue", 0], end: ["queue", Infinity] });
  return [...entries].map(({ key, value }) => [key[1] as number, fromJson(value)]);
}

/** Checks that a database whose pages are sound holds what its head says. */
function checkContents(table: Table, path: string): void {
  try {
    if (table.getKeysCount({ limit: 1 }) === 0) return;
    const { logId, dropped, last, bytes, lastQueueId } = fromJson<Head>(
      table.getBinary("head") ?? toJson({}),
    );
    const counted = [dropped, last, bytes, lastQueueId].every(Number.isSafeInteger);
    if (typeof logId !== "string" || !counted || dropped > last) throw new Error("its counters are lost");
    let found = 0;
    for (let sequence = dropped + 1; sequence <= last; sequence++) {
      const data = table.getBinaryFast(["event", sequence]);
      if (!data) throw new Error(`event ${sequence} is missing`);
      found += data.length;
    }
    if (found !== bytes) throw new Error(`its events have ${found} of ${bytes} bytes`);
    for (const [id, { cursor }] of queuesIn(table)) {
      if (!Number.isSafeInteger(cursor)) throw new Error(`queue ${id} has lost its place`);
    }
  } catch (error) {
    throw damagedLog(path, messageOf(error));
  }
}

async function openTable(folder: string): Promise<Table> {
  const { open } = await importOnDemand<typeof import("lmdb")>(
    "lmdb",
    "Events in a workspace need it. It is native code, so a bundled service needs it installed beside it.",
  );
  try {
    return open({
      path: folder,
      noSubdir: false,
      encoding: "binary",
      // Otherwise a commit resolves before it is flushed.
      overlappingSync: false,
      // A batch that lmdb makes by itself would fail as an unhandled rejection.
      eventTurnBatching: false,
    });
  } catch (error) {
    throw unreachable(`open the event log in ${folder}`, error);
  }
}

/** Writes only where there is something new to say, so that a server still starts on a full disk. */
async function prepare(table: Table, folder: string, { pythonIds, lineage }: LmdbOptions): Promise<Head> {
  const stored = table.getBinary("head");
  const head: Head = stored
    ? fromJson(stored)
    : { logId: lineage?.id ?? randomUUID(), ancestors: lineage?.ancestors, ...noTotals };
  const listed = toJson(pythonIds);
  if (stored && table.getBinary("python")?.equals(listed)) return head;

  const lastQueueId = pythonIds.reduce((highest, id) => Math.max(highest, id), head.lastQueueId);
  const unknown = pythonIds.filter((id) => !table.doesExist(["queue", id]));
  await write(table, folder, () => {
    const record: QueueRecord = { cursor: head.last, savedAt: Date.now() };
    for (const id of unknown) table.put(["queue", id], toJson(record));
    table.put("python", listed);
    table.put("head", toJson({ ...head, lastQueueId }));
  });
  return { ...head, lastQueueId };
}

async function write(table: Table, folder: string, changes: () => void): Promise<void> {
  try {
    await table.batch(changes);
  } catch (error) {
    // lmdb hands the real cause over in a promise of its own.
    const cause = await (error as { commitError?: Promise<never> }).commitError?.catch((cause) => cause);
    throw unreachable(`write the event log in ${folder}`, cause ?? error);
  }
}

function toJson(value: unknown): Buffer {
  return Buffer.from(JSON.stringify(value));
}

function fromJson<T>(bytes: Uint8Array): T {
  return JSON.parse(new TextDecoder().decode(bytes));
}
