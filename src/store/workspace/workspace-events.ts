import { mkdir, open, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { flushToDisk } from "../../files/atomic.ts";
import { highestQueueId, type Retention } from "../event-store.ts";
import { checkFormat, damaged, unreachable } from "../failures.ts";
import { LocalEvents } from "../local/local-events.ts";
import { readJsonFile, writeJsonFile } from "./json-file.ts";
import { openLmdbTables } from "./lmdb-tables.ts";

/** The folder of the event log, in the workspace. */
export const eventsFolder = "events";
/** Where Python lists its queues. It is only ever read. */
export const pythonQueuesFile = "queues.json";

const formatVersion = 1;
const lockFileBytes = 16 * 1024;

/** Opens a workspace's event log, and takes over the queues that a Python server has left. */
export async function openWorkspaceEvents(workspace: string, retention: Retention): Promise<LocalEvents> {
  const folder = join(workspace, eventsFolder);
  const pythonIds = await readPythonQueues(join(workspace, pythonQueuesFile));
  // The version is in a file of its own, as merely opening a database writes to it.
  const formatPath = join(folder, "format.json");
  const dataPath = join(folder, "data.mdb");
  const format = await readJsonFile(formatPath);
  if (format) {
    checkFormat(formatPath, format.version, formatVersion);
    await checkWhole(dataPath, Number(format.leastBytes));
  } else {
    await mkdir(folder, { recursive: true }).catch((error) => {
      throw unreachable(`create ${folder}`, error);
    });
  }
  const isNew = !format || (await sizeOf(dataPath)) === undefined;
  if (isNew) await writeJsonFile(formatPath, { version: formatVersion });
  await allocateLockFile(join(folder, "lock.mdb"));
  const tables = await openLmdbTables(folder, pythonIds);
  if (isNew) for (const holder of [folder, workspace, dirname(workspace)]) await flushFolder(holder);

  async function close(): Promise<void> {
    await tables.close();
    const leastBytes = (await sizeOf(dataPath)) ?? 0;
    // Only a safeguard, which a full disk may do without.
    await writeJsonFile(formatPath, { version: formatVersion, leastBytes }).catch(() => {});
  }
  return new LocalEvents({ ...tables, close }, retention);
}

/** The database never shrinks, and reading one that was cut short kills the process with SIGBUS. */
async function checkWhole(path: string, leastBytes: number): Promise<void> {
  const size = await sizeOf(path);
  if (size !== undefined && size < leastBytes) {
    throw damaged(`${path} was cut short: it has ${size} of at least ${leastBytes} bytes`);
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
async function flushFolder(path: string): Promise<void> {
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
