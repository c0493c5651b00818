// Finds the modules that buf has downloaded. Nothing is fetched here.
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { isFile, isFolder } from "../paths.ts";
import type { BufDependency } from "../project.ts";
import { text } from "../settings/table.ts";
import type { Workspace } from "./workspace.ts";
import { readYaml, tablesAt } from "./yaml-file.ts";

/** All that a workspace's lock files pin, which includes indirect dependencies, and what they do not pin yet. */
export function dependenciesOf({ dependencies }: Workspace): BufDependency[] {
  return [...dependencies].flatMap(([folder, names]) => {
    const pins = pinsIn(join(folder, "buf.lock"));
    return [...new Set([...pins.keys(), ...names])].map((name) => {
      const commit = pins.get(name);
      return {
        name,
        neededIn: folder,
        isPinned: commit !== undefined,
        folder: commit && cached(name, commit),
      };
    });
  });
}

/** Module to commit. Version 2 has a module's name in one piece, and version 1 in three. */
function pinsIn(lock: string): Map<string, string> {
  if (!isFile(lock)) return new Map();
  return readYaml(lock, (document) => {
    const pins = tablesAt(document, "deps").map(({ name, remote, owner, repository, commit }) => {
      return [text(name ?? `${remote}/${owner}/${repository}`, "name"), text(commit, "commit")] as const;
    });
    return new Map(pins);
  });
}

/** The cache has a folder for each kind of digest, and older versions of buf had another layout. */
function cached(name: string, commit: string): string | undefined {
  const module = join(name, commit.replaceAll("-", ""));
  const places = [
    ...["b5", "shake256", "b4"].map((digest) => join("v3", "modules", digest, module, "files")),
    join("v1", "module", "data", module),
  ];
  return places.map((place) => resolve(cacheFolder(), place)).find(isFolder);
}

function cacheFolder(): string {
  const { BUF_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const system = process.platform === "win32" ? LOCALAPPDATA : XDG_CACHE_HOME;
  return BUF_CACHE_DIR || join(system || join(homedir(), ".cache"), "buf");
}
