import { checkSchemaNames } from "../../generate/python/schema-names.ts";
import type { Assignment } from "../batches/writer-output.ts";
import type { PythonTarget } from "../project.ts";
import { pythonLibraries } from "./python-libraries.ts";
import type { BuildInput } from "./target-input.ts";

/** Which schemas of a build get Python modules and stubs, and how. */
export function pythonAssignment(target: PythonTarget, input: BuildInput): Assignment {
  const { options, folder } = target;
  const { generated, warnings } = pythonLibraries(target, input);
  // Stubs that are listed as a generator of their own would repeat what is said of the modules.
  if (options.messages !== false) input.warnings.push(...warnings);
  input.warnings.push(...checkSchemaNames([...generated].sort(), options));
  return { writer: { is: "python", options }, generated, folder };
}
