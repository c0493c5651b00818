import { chmod, mkdir, readdir, rm, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Logger } from "../../core/logger.ts";
import { isUnfinishedWrite } from "../../files/atomic.ts";
import { errorCode } from "../../files/file-error.ts";
import { closed, unreachable } from "../failures.ts";
import type { LocalEvents } from "../local/local-events.ts";
import type { DocumentOptions, Store, StoredDocument, StoreSnapshot } from "../store.ts";
import { Turns } from "../turns.ts";
import { readDocuments } from "./documents.ts";
import { fileOfDocument } from "./file-names.ts";
import { ownerOnly, readJsonFile, writeJsonFile } from "./json-file.ts";
import { refuseUnfinishedBackup } from "./unfinished-backup.ts";
import { openWorkspaceEvents } from "./workspace-events.ts";
import { lockWorkspace } from "./workspace-lock.ts";

/** The store of one server in a folder, which is created if need be and locked until `close`. */
export async function openWorkspaceStore(workspace: string, logger: Logger): Promise<Store> {
  const folder = resolve(workspace);
  await mkdir(folder, { recursive: true }).catch((error) => {
    throw unreachable(`create the workspace ${folder}`, error);
  });
  const lock = await lockWorkspace(folder, (message) => {
    logger.warning(message);
    // The log is a file in that very workspace, and whoever starts the server is looking at its output.
    process.emitWarning(message);
  });
  await refuseUnfinishedBackup(folder).catch(async (error) => {
    await lock.release();
    throw error;
  });
  await removeUnfinishedWrites(folder);
  const turns = new Turns<string>();
  let events: Promise<LocalEvents> | undefined;
  /** Settles when no snapshot is being taken. Writes wait for it. */
  let unpaused: Promise<unknown> = Promise.resolve();
  let closing: Promise<void> | undefined;

  function document(name: string, { secret = false }: DocumentOptions = {}): StoredDocument {
    const path = join(folder, fileOfDocument(name));
    const mode = secret ? ownerOnly : undefined;
    if (secret) void turns.take(path, () => keepFromOthers(path, logger));
    // Always from the file: an edit by hand is then neither lost nor, if it broke the file, overwritten.
    const load = async () => (await readJsonFile(path)) ?? {};
    return {
      location: path,
      read: () => turns.take(path, load),
      async update(change) {
        if (closing) throw closed();
        await unpaused;
        return turns.take(path, async () => {
          const current = await load();
          const before = JSON.stringify(current);
          const next = change(current);
          if (JSON.stringify(next) !== before) await writeJsonFile(path, next, mode);
          return next;
        });
      },
      watch: () => () => {},
    };
  }

  function snapshot(): Promise<StoreSnapshot> {
    const taken = unpaused.then(async () => {
      await turns.settled();
      return { documents: await readDocuments(folder), events: await (await events)?.snapshot() };
    });
    unpaused = taken.catch(() => {});
    return taken;
  }

  async function close(): Promise<void> {
    try {
      await unpaused;
      await turns.idle();
      await (await events?.catch(() => undefined))?.close();
    } finally {
      await lock.release();
    }
  }

  return {
    available: true,
    watchAvailability: () => () => {},
    document,
    openEvents: (retention) => (events ??= openWorkspaceEvents(folder, retention)),
    snapshot,
    announceClose: lock.announceRelease,
    close: () => (closing ??= close()),
  };
}

/** A file that was written by hand, or before it had a secret, may be open to all. */
async function keepFromOthers(path: string, logger: Logger): Promise<void> {
  try {
    const found = await stat(path);
    if (found.isFile() && found.mode & 0o077) await chmod(path, found.mode & 0o700);
  } catch (error) {
    if (errorCode(error) !== "ENOENT") logger.warning(`other users may read the secrets in ${path}`, error);
  }
}

/** They were never acknowledged, and are in nobody's way where they cannot be removed. */
async function removeUnfinishedWrites(folder: string): Promise<void> {
  const names = await readdir(folder).catch(() => []);
  await Promise.allSettled(names.filter(isUnfinishedWrite).map((name) => rm(join(folder, name))));
}
