import type { Compiled } from "../schema/compile/compile.ts";
import type { SchemaOptions } from "../schema/options.ts";
import type { Project } from "./project.ts";
import { sitePackages } from "./python-environment.ts";
import { compileAll, withSchemas } from "./schemas/read-schemas.ts";
import { includeDirsOf } from "./schemas/search-folders.ts";

/** The descriptors of all that a project builds. Throws a `SchemaError`. */
export function compileProject(
  project: Project,
  { cache }: Pick<SchemaOptions, "cache"> = {},
): Promise<Compiled> {
  const installed = project.importSitePackages ? sitePackages(project) : [];
  return withSchemas(project, { includeDirs: includeDirsOf(project, installed), cache }, compileAll);
}
