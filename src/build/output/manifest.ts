import { existsSync } from "node:fs";
import { join } from "node:path";
import { FileError } from "../../files/file-error.ts";
import { readText } from "../../files/text.ts";
import { shown } from "../paths.ts";
import { isTable } from "../settings/table.ts";
import { manifestName, staysInside } from "./containment.ts";

const version = 1;

/**
 * What one generator wrote for one set of roots. A folder can hold the output of several builds, and
 * none may take another's files for stale. Paths start at the folder, so that it can be moved or committed.
 */
export interface ManifestEntry {
  generator: string;
  /** The settings file, if it alone said what to build. */
  settings?: string;
  roots: string[];
  /** Path to digest. */
  files: Map<string, string>;
}

/** What earlier builds wrote to a folder. A manifest that is damaged or too new is an error. */
export function readManifest(folder: string): ManifestEntry[] {
  const path = shown(join(folder, manifestName));
  const text = existsSync(path) ? readText(path) : "";
  if (text.trim() === "") return [];
  const damaged = (cause?: unknown): FileError => {
    const remedy = "Restore it, or delete it and then remove any stale files yourself.";
    return new FileError(path, `this list of generated files is damaged. ${remedy}`, { cause });
  };
  let stored: unknown;
  try {
    stored = JSON.parse(text);
  } catch (cause) {
    throw damaged(cause);
  }
  if (isTable(stored) && typeof stored.version === "number" && stored.version > version) {
    throw new FileError(path, `a newer grpckit wrote this, in format ${stored.version}. Upgrade grpckit.`);
  }
  if (!isTable(stored) || stored.version !== version || !Array.isArray(stored.builds)) throw damaged();
  return stored.builds.map((build: unknown) => {
    if (!isStoredEntry(build)) throw damaged();
    return { ...build, files: new Map(Object.entries(build.files)) };
  });
}

type StoredEntry = Omit<ManifestEntry, "files"> & { files: Record<string, string> };

function isStoredEntry(build: unknown): build is StoredEntry {
  if (!isTable(build) || !Array.isArray(build.roots) || !isTable(build.files)) return false;
  const texts = [build.generator, build.settings ?? "", ...build.roots, ...Object.values(build.files)];
  return texts.every((text) => typeof text === "string") && Object.keys(build.files).every(staysInside);
}

/** The text of a manifest, which does not depend on the order of the builds. */
export function manifestText(entries: readonly ManifestEntry[]): string {
  const builds = entries
    .map(({ generator, settings, roots, files }) => {
      const sorted = Object.fromEntries([...files].sort(([a], [b]) => (a < b ? -1 : 1)));
      return { generator, settings, roots, files: sorted };
    })
    .sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
  return `${JSON.stringify({ version, builds }, null, 2)}\n`;
}
