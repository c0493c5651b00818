import { randomBytes } from "node:crypto";
import {
  closeSync,
  fchmodSync,
  fsync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { type FileHandle, open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { errorCode } from "./file-error.ts";

/**
 * Replaces a file, so that a reader or a crash finds all of the old content or all of the new. The
 * data is on the disk when this resolves. A link is written through, and permissions are kept unless
 * `newMode` replaces them.
 */
export async function writeAtomic(path: string, data: string | Uint8Array, newMode?: number): Promise<void> {
  const { target, temporary, mode: oldMode } = planFor(path);
  const mode = newMode ?? oldMode;
  const file = await open(temporary, "wx", mode);
  try {
    try {
      if (mode !== undefined) await file.chmod(mode);
      await file.writeFile(data);
      await flushToDisk(file);
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  if (!canSyncFolders) return;
  const folder = await open(dirname(target), "r");
  await flushToDisk(folder)
    .catch(unlessUnsupported)
    .finally(() => folder.close());
}

/** `file.sync()`, which the file handles of Yarn Plug'n'Play lack. */
export function flushToDisk(file: FileHandle): Promise<void> {
  return promisify(fsync)(file.fd);
}

/** Options of `writeAtomicSync`. */
export interface AtomicOptions {
  /** Whether to wait for the disk. Turn it off for a file that can be made again. Default: true. */
  flush?: boolean;
}

/** The blocking form of `writeAtomic`. */
export function writeAtomicSync(path: string, data: string | Uint8Array, options: AtomicOptions = {}): void {
  const { flush = true } = options;
  const { target, temporary, mode } = planFor(path);
  const file = openSync(temporary, "wx", mode);
  try {
    try {
      if (mode !== undefined) fchmodSync(file, mode);
      writeFileSync(file, data);
      if (flush) fsyncSync(file);
    } finally {
      closeSync(file);
    }
    renameSync(temporary, target);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
  if (!flush || !canSyncFolders) return;
  const folder = openSync(dirname(target), "r");
  try {
    fsyncSync(folder);
  } catch (error) {
    unlessUnsupported(error);
  } finally {
    closeSync(folder);
  }
}

/** Whether a file name is that of a write which a crash cut short, if no writer is running. */
export function isUnfinishedWrite(name: string): boolean {
  return /^\.grpckit-[0-9a-f]{16}\.tmp$/.test(name);
}

const canSyncFolders = process.platform !== "win32";

/** Some network and container file systems cannot flush a folder. */
function unlessUnsupported(error: unknown): void {
  if (errorCode(error) !== "EINVAL" && errorCode(error) !== "ENOTSUP") throw error;
}

function planFor(path: string): { target: string; temporary: string; mode: number | undefined } {
  const existing = statSync(path, { throwIfNoEntry: false });
  const target = existing ? realpathSync(path) : path;
  const temporary = join(dirname(target), `.grpckit-${randomBytes(8).toString("hex")}.tmp`);
  return { target, temporary, mode: existing && existing.mode & 0o777 };
}
