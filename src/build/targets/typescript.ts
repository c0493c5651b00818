import { loadEsPlugin } from "../../generate/typescript/es-plugin.ts";
import { withNeededImports } from "../../generate/typescript/packages.ts";
import type { Assignment } from "../batches/writer-output.ts";
import { shown } from "../paths.ts";
import type { Runtime, Target } from "../project.ts";
import { installedRuntime } from "../runtime.ts";
import { visibleImports } from "../schemas/schema-file.ts";
import type { BuildInput } from "./target-input.ts";

/** Which schemas of a build get protobuf-es modules, and how. */
export function typeScriptAssignment(target: Target, input: BuildInput): Assignment {
  const { parameters, packages } = input.project.typeScript;
  const { roots, files } = input.schemas;
  const plugin = loadEsPlugin();
  return {
    writer: {
      is: "typescript",
      version: plugin.version,
      parameters,
      packages,
      runtime: runtimeOf(target, input),
    },
    generated: withNeededImports(roots, (name) => visibleImports(name, files), plugin, packages),
    folder: target.folder,
  };
}

/** The package through which a target's code imports protobuf-es. Warns if none is installed. */
export function runtimeOf({ folder }: Target, { project, warnings }: BuildInput): Runtime | undefined {
  const runtime = project.typeScript.runtime ?? installedRuntime(folder);
  if (!runtime && !process.versions.pnp) {
    warnings.push(
      `the code in ${shown(folder)} imports @bufbuild/protobuf 2.13 or later, which is not installed there`,
    );
  }
  return runtime;
}
