import { join } from "node:path";
import { lastBuild } from "./last-build.ts";
import { applyPlan } from "./output/apply.ts";
import { manifestName } from "./output/containment.ts";
import { planBuild, planClean } from "./output/plan.ts";
import { isFolder, shown } from "./paths.ts";
import type { Project } from "./project.ts";
import { environmentPackages, sitePackages } from "./python-environment.ts";
import { compileRoots } from "./sources.ts";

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
  const { check = false, progress = () => {} } = options;
  progress("Compiling schemas");
  const imported = project.importSitePackages ? sitePackages(project) : [];
  const compiled = compileRoots(project.roots, [...project.includeDirs, ...imported], project.folder);
  const common = { schemas: compiled.roots.length, sources: [...compiled.sources.values()] };
  const earlyWarnings = [
    ...project.warnings,
    ...project.includeDirs
      .filter((each) => !isFolder(each))
      .map((each) => `there is no folder ${shown(each)}`),
    ...compiled.warnings,
  ];

  const installed = project.importSitePackages ? imported : environmentPackages(project);
  const last = lastBuild(project, compiled, installed);
  const same = last?.unchanged();
  if (same) {
    return {
      ...common,
      files: same.files,
      written: [],
      removed: [],
      warnings: [...earlyWarnings, ...same.warnings],
    };
  }

  const { generateOutputs } = await import("./targets/generate.ts");
  const warnings: string[] = [];
  const outputs = await generateOutputs({ project, compiled, sitePackages: installed, warnings }, progress);
  const plan = planBuild(project, outputs);
  const files = [...plan.files].sort();
  if (!check) {
    progress(`Writing ${plan.write.size} files`);
    applyPlan(plan);
    const watched = outputs.flatMap(({ folder, files }) =>
      [manifestName, ...files.map((file) => file.path)].map((path) => join(folder, path)),
    );
    last?.remember({ files, warnings: [...new Set(warnings)] }, watched);
  }
  return {
    ...common,
    files,
    written: [...plan.write.keys()].sort(),
    removed: plan.remove.map(({ path }) => path).sort(),
    warnings: [...new Set([...earlyWarnings, ...warnings, ...plan.warnings])],
  };
}

/** Removes what builds wrote to a project's output folders, except files that were edited since. */
export function clean(project: Project): Pick<BuildResult, "removed" | "warnings"> {
  const plan = planClean(project.targets.map((target) => target.folder));
  applyPlan(plan);
  return { removed: plan.remove.map(({ path }) => path).sort(), warnings: plan.warnings };
}
