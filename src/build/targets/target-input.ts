import type { DescFile } from "@bufbuild/protobuf";
import type { Compiled } from "../../schema/compile/compile.ts";
import type { Project } from "../project.ts";

/** What every generator of a build works from. */
export interface TargetInput {
  project: Project;
  compiled: Compiled;
  /** The files to generate code for. */
  files: DescFile[];
  /** Where Python packages are installed, as far as is known. */
  sitePackages: string[];
  /** Generators add theirs. */
  warnings: string[];
}
