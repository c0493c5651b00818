import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeAtomicSync } from "../files/atomic.ts";
import { grpckitVersion } from "../files/package.ts";
import { defaultFolder as cacheFolder } from "../schema/cache.ts";
import type { Compiled } from "../schema/compile.ts";
import { contentOf, digestOf } from "./output/digest.ts";
import { isFile } from "./paths.ts";
import type { Project } from "./project.ts";
import { installedRuntime } from "./runtime.ts";

/** What a build that is skipped must still report. */
export interface BuildSummary {
  files: string[];
  warnings: string[];
}

/** The memory of one project's last build. Neither function ever fails: a bad record only costs time. */
export interface LastBuild {
  /** The summary, if the inputs are the same and the outputs are untouched. */
  unchanged(): BuildSummary | undefined;
  /** `watched` are all the files whose content the next build must find as it is now. */
  remember(summary: BuildSummary, watched: Iterable<string>): void;
}

interface BuildRecord extends BuildSummary {
  inputs: string;
  digests: [path: string, digest: string][];
}

const keptRecords = 64;

/**
 * Lets a build with nothing to do end before any generator is loaded. It compares content, never times.
 * Nothing is known of what a plugin reads, so a project with one has no such memory.
 */
export function lastBuild(
  project: Project,
  compiled: Compiled,
  sitePackages: string[],
): LastBuild | undefined {
  if (project.targets.some((target) => target.is === "plugin")) return undefined;
  const settings = JSON.stringify(project, (_, value) => (value instanceof Map ? [...value] : value));
  const path = join(cacheFolder(), "builds", `${digestOf(settings)}.json`);
  const inputs = digestOf(
    JSON.stringify([
      grpckitVersion,
      // A reinstall or a rebuild may change the generators and not the version.
      statSync(fileURLToPath(import.meta.url)).ctimeMs,
      digestOf(compiled.descriptorSet),
      compiled.roots,
      [...compiled.sources],
      sitePackages.map((folder) => [folder, statSync(folder).mtimeMs]),
      project.targets.map(({ is, folder }) =>
        is === "python" ? isFile(join(dirname(folder), "__init__.py")) : installedRuntime(folder),
      ),
    ]),
  );
  return {
    unchanged() {
      try {
        const record: BuildRecord = JSON.parse(readFileSync(path, "utf8"));
        const same =
          record.inputs === inputs && record.digests.every(([file, was]) => digestAt(file) === was);
        return same ? record : undefined;
      } catch {
        return undefined;
      }
    },
    remember(summary, watched) {
      try {
        const record: BuildRecord = {
          ...summary,
          inputs,
          digests: [...watched].map((file) => [file, digestAt(file)]),
        };
        mkdirSync(dirname(path), { recursive: true });
        writeAtomicSync(path, JSON.stringify(record), { flush: false });
        forgetOldest(dirname(path));
      } catch {}
    },
  };
}

function digestAt(path: string): string {
  const content = contentOf(path);
  return content ? digestOf(content) : "";
}

function forgetOldest(folder: string): void {
  const records = readdirSync(folder)
    .filter((name) => /^[0-9a-f]{20}\.json$/.test(name))
    .map((name) => ({ path: join(folder, name), written: statSync(join(folder, name)).mtimeMs }))
    .sort((a, b) => b.written - a.written);
  for (const { path } of records.slice(keptRecords)) rmSync(path, { force: true });
}
