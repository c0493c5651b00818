import { type Stats, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { findProtoFiles, statOf } from "../schema/find/discover.ts";
import type { BuildResult } from "./build-result.ts";
import { digestOf } from "./output/digest.ts";
import { ancestors, isFile, isFolder } from "./paths.ts";
import type { Project } from "./project.ts";
import { attempt, buildRecord } from "./records.ts";
import { installedRuntime } from "./runtime.ts";
import type { Schemas } from "./schemas/read-schemas.ts";
import { fallbackDirsOf } from "./schemas/search-folders.ts";

/** The memory of one project's last build. Neither function ever fails: a bad record only costs time. */
export interface LastBuild {
  /** What a build would give now, if nothing that the last one read or wrote has been touched. */
  unchanged(): BuildResult | undefined;
  /** `outputs` are all the files in output folders that the result depends on. */
  remember(result: BuildResult, schemas: Schemas, outputs: string[]): void;
}

interface Remembered {
  circumstances: string;
  paths: string[];
  stamps: string;
  result: BuildResult;
}

/**
 * Lets a build with nothing to do end before the compiler or a generator is loaded. Call it before
 * anything is read. Nothing is known of what a plugin reads, so a project with one has no such memory.
 */
export function lastBuild(project: Project, sitePackages: string[]): LastBuild | undefined {
  if (project.targets.some((target) => target.is === "plugin")) return undefined;
  const startedMs = Date.now();
  const record = buildRecord<Remembered>(project, "result");
  const circumstances = attempt(() => circumstancesOf(project, sitePackages));
  if (circumstances === undefined) return undefined;
  return {
    unchanged() {
      const last = record.read();
      const same = last?.circumstances === circumstances && last.stamps === stampsOf(last.paths.map(statOf));
      return same ? last.result : undefined;
    },
    remember(result, schemas, outputs) {
      const inputs = inputsOf(schemas);
      const found = inputs.map(statOf);
      if (found.some((stats) => stats && mayBeNewer(stats, startedMs))) return;
      const stamps = stampsOf([...found, ...outputs.map(statOf)]);
      record.write({ circumstances, paths: [...inputs, ...outputs], stamps, result });
    },
  };
}

/** All that decides the output, other than the settings and the content of files. */
function circumstancesOf(project: Project, sitePackages: string[]): string {
  return digestOf(
    JSON.stringify([
      project.roots.map((root) => isFolder(root) && findProtoFiles(root)),
      project.includeDirs.map(isFolder),
      fallbackDirsOf(project),
      sitePackages.map((folder) => [folder, statSync(folder).mtimeMs]),
      project.targets.map(({ is, folder }) =>
        is === "python" ? isFile(join(dirname(folder), "__init__.py")) : installedRuntime(folder),
      ),
    ]),
  );
}

/** The schemas that were read, and the places where a new file would be found before one of them. */
function inputsOf({ files, text: { graph, request } }: Schemas): string[] {
  const given = new Set(request.roots.map((root) => root.folder));
  const folders = [...new Set([...request.options.includeDirs, ...given])];
  const lastResorts = [...request.fallbackDirs, graph.search.libraries];
  const further = [...new Set([...[...given].flatMap(ancestors), ...request.fallbackDirs])];
  const fallbacks = new Set<string>();
  const written = new Set<string>();
  for (const [{ path }, target] of graph.files.flatMap((file) => [...file.targets])) {
    (lastResorts.includes(target.folder) ? fallbacks : written).add(path);
  }
  const rivals = (places: string[], names: Set<string>): string[] =>
    places.flatMap((folder) => Array.from(names, (name) => `${folder}/${name}`));
  const read = [...graph.files, ...files.values()].map(({ path }) => path);
  return [...new Set([...read, ...rivals(folders, written), ...rivals([...folders, ...further], fallbacks)])];
}

/** The time of the last change cannot be set back, as that of the last write can. */
function stampsOf(found: (Stats | undefined)[]): string {
  return digestOf(
    found.map((stats) => stats && `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`).join(),
  );
}

/** Whether a file may have changed after the build read it. File times lag, by seconds on some disks. */
function mayBeNewer({ ctimeMs }: Stats, startedMs: number): boolean {
  return ctimeMs + (ctimeMs % 1000 === 0 ? 2000 : 20) >= startedMs;
}
