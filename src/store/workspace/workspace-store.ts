import { chmod, mkdir, readdir, rm, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Logger } from "../../core/logger.ts";
import { isUnfinishedWrite } from "../../files/atomic.ts";
import { errorCode } from "../../files/file-error.ts";
import { closed, unreachable } from "../failures.ts";
import type { LocalEvents } from "../local/local-events.ts";
import type { DocumentOptions, Store, StoredDocument } from "../store.ts";
import { Turns } from "../turns.ts";
import { fileOfDocument } from "./file-names.ts";
import { readJsonFile, writeJsonFile } from "./json-file.ts";
import { openWorkspaceEvents } from "./workspace-events.ts";
import { lockWorkspace } from "./workspace-lock.ts";

const ownerOnly = 0o600;

/** The store of one server in a folder, which is created if need be and locked until `close`. */
export async function openWorkspaceStore(workspace: string, logger: Logger): Promise<Store> {
  const folder = resolve(workspace);
  await mkdir(folder, { recursive: true }).catch((error) => {
    throw unreachable(`create the workspace ${folder}`, error);
  });
  const unlock = await lockWorkspace(folder, logger);
  await removeUnfinishedWrites(folder);
  const turns = new Turns<string>();
  let events: Promise<LocalEvents> | undefined;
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

  async function close(): Promise<void> {
    try {
      await turns.idle();
      await (await events?.catch(() => undefined))?.close();
    } finally {
      await unlock();
    }
  }

  return {
    available: true,
    watchAvailability: () => () => {},
    document,
    openEvents: (retention) => (events ??= openWorkspaceEvents(folder, retention)),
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
