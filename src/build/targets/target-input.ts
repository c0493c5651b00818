import type { DescFile } from "@bufbuild/protobuf";
import type { Compiled } from "../../schema/compile/compile.ts";
import type { Project } from "../project.ts";
import type { Schemas } from "../schemas/read-schemas.ts";

/** What is known of a build before anything is compiled. */
export interface BuildInput {
  project: Project;
  schemas: Schemas;
  /** Where Python packages are installed, as far as is known. */
  sitePackages: string[];
  /** Generators add theirs. */
  warnings: string[];
}

/** What a generator works from if it needs all the descriptors at once. */
export interface TargetInput extends BuildInput {
  compiled: Compiled;
  /** The files to generate code for. */
  files: DescFile[];
}
