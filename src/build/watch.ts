import { EventEmitter, once } from "node:events";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type FSWatcher, watch } from "chokidar";
import { isProtoFileName } from "../schema/find/discover.ts";
import { build } from "./build.ts";
import type { BuildResult } from "./build-result.ts";
import { ancestors, isFile, isFolder, isWithin } from "./paths.ts";
import type { Project } from "./project.ts";

/** What {@link watchBuilds} reports to, and what ends it. */
export interface WatchOptions {
  signal: AbortSignal;
  progress?: (step: string) => void;
  onBuilt(result: BuildResult, project: Project): void;
  onFailed(error: unknown): void;
}

/** Long enough for an editor's save, or a change of branch, to count as one change. */
const settleMs = 60;

/** Builds now, and again whenever a schema or the settings change, until the signal ends it. */
export async function watchBuilds(readProject: () => Project, options: WatchOptions): Promise<void> {
  const { signal, progress, onBuilt, onFailed } = options;
  let project = readProject();
  let sources: string[] = [];
  let watching: { key: string; watcher: FSWatcher } | undefined;
  let changed = true;
  const changes = new EventEmitter();
  const onChange = (): void => {
    changed = true;
    changes.emit("change");
  };

  /** Tells whether anything is watched now that was not before. */
  async function follow(): Promise<boolean> {
    const places = placesOf(project, sources);
    const key = JSON.stringify(places);
    if (key === watching?.key) return false;
    await watching?.watcher.close();
    watching = { key, watcher: watchPlaces(places, onChange).on("error", onFailed) };
    await once(watching.watcher, "ready");
    return true;
  }

  signal.addEventListener("abort", onChange, { once: true });
  try {
    while (!signal.aborted) {
      changed = false;
      try {
        project = readProject();
        await follow();
        let result = await build(project, { progress });
        sources = result.sources;
        // An import that the build has only just shown us may have changed before it was watched.
        if (await follow()) result = merged(result, await build(project));
        onBuilt(result, project);
      } catch (error) {
        onFailed(error);
      }
      if (!changed) await once(changes, "change");
      await setTimeout(settleMs);
    }
  } finally {
    await watching?.watcher.close();
  }
}

function merged(first: BuildResult, second: BuildResult): BuildResult {
  const both = (key: "written" | "removed" | "warnings"): string[] => [
    ...new Set([...first[key], ...second[key]]),
  ];
  return { ...second, written: both("written"), removed: both("removed"), warnings: both("warnings") };
}

interface Places {
  /** Every schema below these counts, also one that is not there yet. */
  trees: string[];
  files: string[];
}

function placesOf({ roots, includeDirs, settingsFile, buf }: Project, sources: string[]): Places {
  // Beside a lone file may come the import that it lacks.
  const trees = [...new Set([...roots.map((root) => (isFile(root) ? dirname(root) : root)), ...includeDirs])];
  const elsewhere = sources.filter((path) => !trees.some((tree) => isSearched(tree, dirname(path))));
  return {
    trees,
    files: [...(settingsFile ? [settingsFile] : []), ...buf.files, ...roots.filter(isFile), ...elsewhere],
  };
}

/** Whether a search of a tree enters a folder. */
function isSearched(tree: string, folder: string): boolean {
  const isForeign = (each: string): boolean =>
    [".git", ".venv", "node_modules"].includes(basename(each)) || isFile(join(each, "pyvenv.cfg"));
  return (
    isWithin(tree, folder) && !ancestors(folder).some((each) => !isWithin(each, tree) && isForeign(each))
  );
}

/** Starts one folder up, so that a place which is deleted and made again is still seen. */
function watchPlaces({ trees, files }: Places, onChange: () => void): FSWatcher {
  const all = [...trees, ...files];
  const isWanted = (path: string): boolean =>
    files.includes(path) ||
    (isProtoFileName(basename(path)) && trees.some((tree) => isSearched(tree, dirname(path))));
  const leadsOn = (folder: string): boolean =>
    all.some((place) => isWithin(folder, place)) || trees.some((tree) => isSearched(tree, folder));
  const starts = new Set(all.map((place) => ancestors(dirname(place)).find(isFolder) ?? place));
  return watch([...starts], {
    ignoreInitial: true,
    ignorePermissionErrors: true,
    ignored: (path, stats) =>
      stats !== undefined && !isWanted(path) && !((stats.isDirectory() || isFolder(path)) && leadsOn(path)),
  }).on("all", (event, path) => {
    if (!event.endsWith("Dir") && isWanted(path)) onChange();
  });
}
