import { lastBuild } from "./last-build.ts";
import type { Project } from "./project.ts";
import { environmentPackages, sitePackages } from "./python-environment.ts";

/** How to run a build. */
export interface BuildOptions {
  /** Find what would change, and change nothing. */
  check?: boolean;
  /** Told of each step as it starts. */
  progress?: (step: string) => void;
}

/** What a build did, or with `check` would do. All paths are absolute. */
export interface BuildResult {
  /** The number of schemas built. */
  schemas: number;
  /** Every schema that was read, imports too. */
  sources: string[];
  /** Every generated file, changed or not. */
  files: string[];
  written: string[];
  removed: string[];
  warnings: string[];
}

/** Brings a project's generated code up to date. If it throws, the output is as it was. */
export async function build(project: Project, options: BuildOptions = {}): Promise<BuildResult> {
  const installed = project.importSitePackages ? sitePackages(project) : environmentPackages(project);
  const last = lastBuild(project, installed);
  const same = last?.unchanged();
  if (same) return same;
  const { fullBuild } = await import("./full-build.ts");
  return fullBuild(project, { ...options, sitePackages: installed, last });
}
