import { generateChanged } from "../batches/generate-changed.ts";
import type { Notes } from "../batches/notes.ts";
import type { Assignment } from "../batches/writer-output.ts";
import type { Output } from "../output/plan.ts";
import type { Target } from "../project.ts";
import { compileAll } from "../schemas/read-schemas.ts";
import { pythonAssignment } from "./python.ts";
import { packageFiles } from "./python-packages.ts";
import type { BuildInput, TargetInput } from "./target-input.ts";
import { typeScriptAssignment } from "./typescript.ts";

type Progress = (step: string) => void;

/** The outputs of a build, and what the next one needs to know in order to make less. */
export interface Generation {
  outputs: Output[];
  notes?: Notes;
}

/** Runs every generator of a project, in memory. */
export async function generateAll(
  input: BuildInput,
  earlier: Notes | undefined,
  progress: Progress,
): Promise<Generation> {
  const { targets } = input.project;
  const bySchema = targets.filter(({ is }) => is === "python" || is === "typescript");
  const others = targets.filter((target) => !bySchema.includes(target));
  const first =
    bySchema.length > 0 ? await schemaBySchema(bySchema, input, earlier, progress) : { outputs: [] };
  const rest = others.length > 0 ? await allAtOnce(others, input, progress) : [];
  return { ...first, outputs: [...first.outputs, ...rest] };
}

async function schemaBySchema(
  targets: Target[],
  input: BuildInput,
  earlier: Notes | undefined,
  progress: Progress,
): Promise<Generation> {
  const advice: string[] = [];
  const assignments = targets.map((target): Assignment => {
    const advised = { ...input, warnings: advice };
    return target.is === "python" ? pythonAssignment(target, advised) : typeScriptAssignment(target, advised);
  });
  const { files, warnings, notes } = await generateChanged(input.schemas, assignments, earlier, progress);
  // protoc may have hundreds of warnings, and what the user has to do must not scroll away.
  input.warnings.push(...warnings, ...advice);
  const outputs = targets.map((target, index): Output => {
    const modules = files[index] ?? [];
    const { generated } = assignments[index] as Assignment;
    const paths = modules.map(({ path }) => path);
    const added = target.is === "python" ? packageFiles(target, paths, generated, input) : [];
    return { generator: target.name, folder: target.folder, files: [...modules, ...added] };
  });
  return { outputs, notes };
}

/** Declarations, OpenAPI and plugins. Each loads only its own code. */
async function allAtOnce(targets: Target[], given: BuildInput, progress: Progress): Promise<Output[]> {
  progress("Compiling schemas");
  const [compiled, { linkRoots }] = await Promise.all([
    compileAll(given.schemas),
    import("../link-roots.ts"),
  ]);
  given.warnings.push(...compiled.warnings);
  const input: TargetInput = { ...given, compiled, files: linkRoots(compiled) };
  const outputs: Output[] = [];
  for (const target of targets) {
    const { name: generator, folder } = target;
    progress(`Generating ${generator}`);
    if (target.is === "openapi") {
      outputs.push({ generator, folder, files: (await import("./openapi.ts")).openApiFiles(target, input) });
    } else if (target.is === "declarations") {
      outputs.push({
        generator,
        folder,
        files: (await import("./declarations.ts")).declarationFiles(target, input),
      });
    } else {
      const together = targets
        .filter((each) => each.is === "plugin")
        .filter((each) => each.folder === folder);
      if (together[0] === target)
        outputs.push((await import("./plugin.ts")).pluginOutput(folder, together, input));
    }
  }
  return outputs;
}
