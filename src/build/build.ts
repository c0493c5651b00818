import type { BuildOptions, BuildResult } from "./build-result.ts";
import { lastBuild } from "./last-build.ts";
import type { Project } from "./project.ts";
import { knownPackages } from "./python-environment.ts";

/** Brings a project's generated code up to date. If it throws, the output is as it was. */
export async function build(project: Project, options: BuildOptions = {}): Promise<BuildResult> {
  const installed = knownPackages(project);
  const last = lastBuild(project, installed);
  const same = last?.unchanged();
  if (same) return same;
  const { fullBuild } = await import("./full-build.ts");
  return fullBuild(project, { ...options, sitePackages: installed, last });
}
