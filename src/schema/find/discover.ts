import { type Dirent, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { unreadable } from "../../files/file-error.ts";

const foreignFolders: ReadonlySet<string> = new Set([".git", ".venv", "node_modules"]);

/** Whether a name is that of a schema, and not of what macOS (`._`) or Emacs (`.#`) leave beside one. */
export function isProtoFileName(name: string): boolean {
  return /\.proto$/i.test(name) && !/^\.[_#]/.test(name);
}

/** Whether a path stands for a descriptor set, as any file does that is not named like a schema. */
export function isDescriptorSetFile(path: string): boolean {
  return !/\.proto(devel)?$/i.test(path) && (statOf(path)?.isFile() ?? false);
}

/**
 * The `.proto` files below a folder, sorted, each path starting with that folder. Follows links, and
 * passes over `.git`, `node_modules` and Python virtual environments.
 */
export function findProtoFiles(folder: string): string[] {
  return [...walk(folder, [])].sort();
}

function* walk(folder: string, ancestors: readonly string[]): Iterable<string> {
  let entries: Dirent[];
  try {
    entries = readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    throw unreadable(folder, error);
  }
  const real = realpathSync.native(folder);
  if (ancestors.includes(real)) return;
  if (ancestors.length > 0 && entries.some((entry) => entry.name === "pyvenv.cfg")) return;
  for (const entry of entries) {
    const path = join(folder, entry.name);
    const target = entry.isSymbolicLink() ? statOf(path) : entry;
    if (target?.isDirectory()) {
      if (!foreignFolders.has(entry.name)) yield* walk(path, [...ancestors, real]);
    } else if (isProtoFileName(entry.name)) {
      // A broken link is listed too, so that it is reported instead of being left out.
      yield path;
    }
  }
}

/** What is at a path, if anything can be seen there. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}
