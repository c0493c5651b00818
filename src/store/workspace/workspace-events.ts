import { mkdir, open, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { flushToDisk } from "../../files/atomic.ts";
import { highestQueueId, type Lineage, type Retention } from "../event-store.ts";
import { checkFormat, damaged, damagedLog, unreachable } from "../failures.ts";
import type { EventTables } from "../local/event-tables.ts";
import { LocalEvents } from "../local/local-events.ts";
import { readJsonFile, writeJsonFile } from "./json-file.ts";
import { dataFile, openLmdbTables } from "./lmdb-tables.ts";

/** The folder of the event log, in the workspace. */
export const eventsFolder = "events";
/** Where Python lists its queues. It is only ever read. */
export const pythonQueuesFile = "queues.json";

const formatVersion = 1;
const lockFileBytes = 16 * 1024;

/** Opens a workspace's event log, and takes over the queues that a Python server has left. */
export async function openWorkspaceEvents(workspace: string, retention: Retention): Promise<LocalEvents> {
  return new LocalEvents(await openWorkspaceTables(workspace), retention);
}

/** The tables of a workspace's event log. `lineage` is for a log that has yet to be made. */
export async function openWorkspaceTables(workspace: string, lineage?: Lineage): Promise<EventTables> {
  const folder = join(workspace, eventsFolder);
  const pythonIds = await readPythonQueues(join(workspace, pythonQueuesFile));
  // The version is in a file of its own, as merely opening a database writes to it.
  const formatPath = join(folder, "format.json");
  const dataPath = join(folder, dataFile);
  const format = await readJsonFile(formatPath);
  if (format) {
    checkFormat(formatPath, format.version, formatVersion);
    await checkWhole(dataPath, Number(format.leastBytes));
  } else {
    await mkdir(folder, { recursive: true }).catch((error) => {
      throw unreachable(`create ${folder}`, error);
    });
  }
  const stamp = await stampOf(dataPath);
  const isNew = !format || stamp === undefined;
  if (isNew) await writeJsonFile(formatPath, { version: formatVersion });
  await allocateLockFile(join(folder, "lock.mdb"));
  const inDoubt = stamp !== undefined && stamp !== format?.stamp;
  const tables = await openLmdbTables(folder, { pythonIds, inDoubt, lineage });
  if (isNew) for (const holder of [folder, workspace, dirname(workspace)]) await flushFolder(holder);

  async function close(): Promise<void> {
    await tables.close();
    const found = { leastBytes: (await sizeOf(dataPath)) ?? 0, stamp: (await stampOf(dataPath)) ?? "" };
    // Only a safeguard and a shortcut, which a full disk may do without.
    await writeJsonFile(formatPath, { version: formatVersion, ...found }).catch(() => {});
  }
  return { ...tables, close };
}

/** Changes with every write to a file, and differs in a copy of it, even one that keeps its times. */
async function stampOf(path: string): Promise<string | undefined> {
  const found = await stat(path, { bigint: true }).catch(() => undefined);
  return found && `${found.ino}-${found.size}-${found.ctimeNs}`;
}

/** The database never shrinks. */
async function checkWhole(path: string, leastBytes: number): Promise<void> {
  const size = await sizeOf(path);
  if (size !== undefined && size < leastBytes) {
    throw damagedLog(path, `it was cut short, to ${size} of at least ${leastBytes} bytes`);
  }
}

/** LMDB would map a sparse file, which on a full disk is SIGBUS again. */
async function allocateLockFile(path: string): Promise<void> {
  if (((await sizeOf(path)) ?? 0) >= lockFileBytes) return;
  await writeFile(path, Buffer.alloc(lockFileBytes)).catch((error) => {
    throw unreachable(`write ${path}`, error);
  });
}

/** Makes the names of new files outlast a power cut, where the system can do that. */
export async function flushFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  if (folder) await flushToDisk(folder).catch(() => {});
  await folder?.close();
}

async function sizeOf(path: string): Promise<number | undefined> {
  return (await stat(path).catch(() => undefined))?.size;
}

async function readPythonQueues(path: string): Promise<number[]> {
  return Object.keys((await readJsonFile(path)) ?? {}).map((key) => {
    const id = /^\s*\d+\s*$/.test(key) ? Number(key) : 0;
    if (id < 1 || id > highestQueueId) throw damaged(`${path}: ${JSON.stringify(key)} is not a queue id`);
    return id;
  });
}
