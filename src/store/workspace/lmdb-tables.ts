import { randomUUID } from "node:crypto";
import type { RootDatabase } from "lmdb";
import type { QueueRecord } from "../event-store.ts";
import { unreachable } from "../failures.ts";
import { importOnDemand } from "../import-on-demand.ts";
import { type EventTables, noTotals, type Totals } from "../local/event-tables.ts";

// One table holds it all, so that a commit touches as few pages as can be. An event is kept as its
// protobuf encoding, and the rest as JSON.
type Key = ["event", sequence: number] | "head" | "python" | ["queue", id: number];
type Table = RootDatabase<Uint8Array, Key>;

interface Head extends Totals {
  readonly logId: string;
}

/** Event tables in an LMDB database. `pythonIds` become queues, unless the same list did before. */
export async function openLmdbTables(folder: string, pythonIds: readonly number[]): Promise<EventTables> {
  const table = await openTable(folder);
  try {
    const { logId, ...totals } = await prepare(table, folder, pythonIds);
    const queues = [...table.getRange({ start: ["queue", 0], end: ["queue", Infinity] })].map(
      ({ key, value }): [number, QueueRecord] => [key[1] as number, fromJson(value)],
    );
    return {
      logId,
      found: { totals, queues },
      event: (sequence) => table.getBinary(["event", sequence]),
      sizeOf: (sequence) => table.getBinaryFast(["event", sequence])?.length ?? 0,
      commit: ({ before, after, events, queues }) =>
        write(table, folder, () => {
          for (const [index, data] of events.entries()) table.put(["event", before.last + index + 1], data);
          for (let gone = before.dropped + 1; gone <= after.dropped; gone++) table.remove(["event", gone]);
          for (const [id, record] of queues) {
            if (record) table.put(["queue", id], toJson(record));
            else table.remove(["queue", id]);
          }
          table.put("head", toJson({ logId, ...after }));
        }),
      close: () => table.close(),
    };
  } catch (error) {
    await table.close();
    throw error;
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
async function prepare(table: Table, folder: string, pythonIds: readonly number[]): Promise<Head> {
  const stored = table.getBinary("head");
  const head: Head = stored ? fromJson(stored) : { logId: randomUUID(), ...noTotals };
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
