import { mkdirSync, readdirSync, readFileSync, rmSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeAtomicSync } from "../files/atomic.ts";
import { grpckitVersion } from "../files/package.ts";
import { defaultFolder as cacheFolder } from "../schema/compile/cache.ts";
import type { Compiled } from "../schema/compile/compile.ts";
import { findProtoFiles, statOf } from "../schema/find/discover.ts";
import type { BuildResult } from "./build-result.ts";
import { digestOf } from "./output/digest.ts";
import { isFile, isFolder } from "./paths.ts";
import type { Project } from "./project.ts";
import { installedRuntime } from "./runtime.ts";

/** The memory of one project's last build. Neither function ever fails: a bad record only costs time. */
export interface LastBuild {
  /** What a build would give now, if nothing that the last one read or wrote has been touched. */
  unchanged(): BuildResult | undefined;
  /** `outputs` are all the files in output folders that the result depends on. */
  remember(result: BuildResult, compiled: Compiled, outputs: string[]): void;
}

interface BuildRecord {
  circumstances: string;
  paths: string[];
  stamps: string;
  result: BuildResult;
}

const keptRecords = 64;

/**
 * Lets a build with nothing to do end before the compiler or a generator is loaded. Call it before
 * anything is read. Nothing is known of what a plugin reads, so a project with one has no such memory.
 */
export function lastBuild(project: Project, sitePackages: string[]): LastBuild | undefined {
  if (project.targets.some((target) => target.is === "plugin")) return undefined;
  const startedMs = Date.now();
  const settings = JSON.stringify(project, (_, value) => (value instanceof Map ? [...value] : value));
  const path = join(cacheFolder(), "builds", `${digestOf(settings)}.json`);
  const circumstances = attempt(() => circumstancesOf(project, sitePackages));
  if (circumstances === undefined) return undefined;
  return {
    unchanged: () =>
      attempt(() => {
        const record: BuildRecord = JSON.parse(readFileSync(path, "utf8"));
        const same =
          record.circumstances === circumstances && record.stamps === stampsOf(record.paths.map(statOf));
        return same ? record.result : undefined;
      }),
    remember: (result, compiled, outputs) =>
      attempt(() => {
        const inputs = inputsOf(compiled, [
          ...project.includeDirs,
          ...(project.importSitePackages ? sitePackages : []),
        ]);
        const found = inputs.map(statOf);
        if (found.some((stats) => stats && mayBeNewer(stats, startedMs))) return;
        const stamps = stampsOf([...found, ...outputs.map(statOf)]);
        const record: BuildRecord = { circumstances, paths: [...inputs, ...outputs], stamps, result };
        mkdirSync(dirname(path), { recursive: true });
        writeAtomicSync(path, JSON.stringify(record), { flush: false });
        forgetOldest(dirname(path));
      }),
  };
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** All that decides the output, other than the settings and the content of files. */
function circumstancesOf(project: Project, sitePackages: string[]): string {
  return digestOf(
    JSON.stringify([
      grpckitVersion,
      // A reinstall may change the generators and not the version.
      statSync(fileURLToPath(import.meta.url)).ctimeMs,
      [process.cwd(), process.env.GRPCKIT_PROTOC],
      project.roots.map((root) => isFolder(root) && findProtoFiles(root)),
      project.includeDirs.map(isFolder),
      sitePackages.map((folder) => [folder, statSync(folder).mtimeMs]),
      project.targets.map(({ is, folder }) =>
        is === "python" ? isFile(join(dirname(folder), "__init__.py")) : installedRuntime(folder),
      ),
    ]),
  );
}

/** The schemas that were read, and the places where a new file would be found before one of them. */
function inputsOf({ sources, origins }: Compiled, includeDirs: string[]): string[] {
  const folders = new Set([...includeDirs, ...origins.map((origin) => origin.folder)]);
  const names = [...sources.keys()].flatMap((name) => [name, basename(name)]);
  const rivals = [...folders].flatMap((folder) => names.map((name) => join(folder, name)));
  return [...new Set([...sources.values(), ...rivals])];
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

function forgetOldest(folder: string): void {
  const records = readdirSync(folder)
    .filter((name) => /^[0-9a-f]{20}\.json$/.test(name))
    .map((name) => ({ path: join(folder, name), written: statSync(join(folder, name)).mtimeMs }))
    .sort((a, b) => b.written - a.written);
  for (const { path } of records.slice(keptRecords)) rmSync(path, { force: true });
}
