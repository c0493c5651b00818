import { join } from "node:path";
import { notesRecord } from "./batches/notes.ts";
import type { BuildOptions, BuildResult } from "./build-result.ts";
import type { LastBuild } from "./last-build.ts";
import { applyPlan } from "./output/apply.ts";
import { manifestName } from "./output/containment.ts";
import { planBuild } from "./output/plan.ts";
import { isFolder, shown } from "./paths.ts";
import type { Project } from "./project.ts";
import { withSchemas } from "./schemas/read-schemas.ts";
import { includeDirsOf } from "./schemas/search-folders.ts";
import { generateAll } from "./targets/generate.ts";

interface FullBuildOptions extends BuildOptions {
  sitePackages: string[];
  last: LastBuild | undefined;
}

/** Reads every schema, generates in memory what has to be, and only then changes what differs on disk. */
export async function fullBuild(project: Project, options: FullBuildOptions): Promise<BuildResult> {
  const { check = false, progress = () => {}, sitePackages, last } = options;
  progress("Reading schemas");
  const includeDirs = includeDirsOf(project, sitePackages);
  const record = notesRecord(project);
  const { schemas, outputs, notes, warnings } = await withSchemas(
    project,
    { includeDirs },
    async (schemas) => {
      const warnings = [
        ...project.warnings,
        ...includeDirs.filter((each) => !isFolder(each)).map((each) => `there is no folder ${shown(each)}`),
        ...schemas.warnings,
      ];
      const input = { project, schemas, sitePackages, warnings };
      return { schemas, warnings, ...(await generateAll(input, record.read(), progress)) };
    },
  );
  progress("Comparing files");
  const plan = planBuild(project, outputs);
  const settled: BuildResult = {
    schemas: schemas.roots.length,
    sources: [...new Set(Array.from(schemas.files.values(), ({ path }) => path))],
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
    if (notes) record.write(notes);
    last?.remember(settled, schemas, paths);
  }
  return {
    ...settled,
    written: [...plan.write.keys()].sort(),
    removed: plan.remove.map(({ path }) => path).sort(),
    warnings: [...settled.warnings, ...plan.warnings],
  };
}
