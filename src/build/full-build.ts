import { join } from "node:path";
import type { BuildOptions, BuildResult } from "./build-result.ts";
import type { LastBuild } from "./last-build.ts";
import { applyPlan } from "./output/apply.ts";
import { manifestName } from "./output/containment.ts";
import { planBuild } from "./output/plan.ts";
import { isFolder, shown } from "./paths.ts";
import type { Project } from "./project.ts";
import { compileRoots } from "./sources.ts";
import { loadGenerators } from "./targets/generate.ts";

interface FullBuildOptions extends BuildOptions {
  sitePackages: string[];
  last: LastBuild | undefined;
}

/** Compiles, generates in memory, and only then changes what differs on disk. */
export async function fullBuild(project: Project, options: FullBuildOptions): Promise<BuildResult> {
  const { check = false, progress = () => {}, sitePackages, last } = options;
  progress("Compiling schemas");
  const includeDirs = [...project.includeDirs, ...(project.importSitePackages ? sitePackages : [])];
  // The generators load while protoc runs.
  const [compiled, generate] = await Promise.all([
    compileRoots(project.roots, includeDirs, project.folder),
    loadGenerators(project.targets),
  ]);
  const warnings = [
    ...project.warnings,
    ...includeDirs.filter((each) => !isFolder(each)).map((each) => `there is no folder ${shown(each)}`),
    ...compiled.warnings,
  ];
  const outputs = generate({ project, compiled, sitePackages, warnings }, progress);
  const plan = planBuild(project, outputs);
  const settled: BuildResult = {
    schemas: compiled.roots.length,
    sources: [...compiled.sources.values()],
    files: [...plan.files].sort(),
    written: [],
    removed: [],
    warnings: [...new Set(warnings)],
  };
  if (!check) {
    progress("Writing files");
    applyPlan(plan);
    const paths = outputs.flatMap(({ folder, files }) =>
      [manifestName, ...files.map((file) => file.path)].map((path) => join(folder, path)),
    );
    last?.remember(settled, compiled, paths);
  }
  return {
    ...settled,
    written: [...plan.write.keys()].sort(),
    removed: plan.remove.map(({ path }) => path).sort(),
    warnings: [...settled.warnings, ...plan.warnings],
  };
}
