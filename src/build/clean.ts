import type { BuildResult } from "./build-result.ts";
import { applyPlan } from "./output/apply.ts";
import { planClean } from "./output/plan.ts";
import type { Project } from "./project.ts";

/** Removes what builds wrote to a project's output folders, except files that were edited since. */
export function clean(project: Project): Pick<BuildResult, "removed" | "warnings"> {
  const plan = planClean(project.targets.map((target) => target.folder));
  applyPlan(plan);
  return { removed: plan.remove.map(({ path }) => path).sort(), warnings: plan.warnings };
}
