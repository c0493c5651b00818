import type { Output } from "../output/plan.ts";
import type { PluginTarget, Target } from "../project.ts";
import type { TargetInput } from "./target-input.ts";

/** Runs every generator of a project, in memory. */
export type Generate = (input: Omit<TargetInput, "files">, progress: (step: string) => void) => Output[];

interface Step {
  name: string;
  run(input: TargetInput): Output;
}

/** Loads the code that these targets need, and no other. */
export async function loadGenerators(targets: readonly Target[]): Promise<Generate> {
  const plugins = targets.filter((target) => target.is === "plugin");
  const [{ linkRoots }, ...steps] = await Promise.all([
    import("../link-roots.ts"),
    ...targets.filter((target) => target.is !== "plugin").map(ownStep),
    ...[...new Set(plugins.map(({ folder }) => folder))].map((folder) => pluginStep(folder, plugins)),
  ]);
  return (given, progress) => {
    const input = { ...given, files: linkRoots(given.compiled) };
    return steps.map(({ name, run }) => {
      progress(`Generating ${name}`);
      return run(input);
    });
  };
}

async function ownStep(target: Exclude<Target, PluginTarget>): Promise<Step> {
  const { name, folder } = target;
  if (target.is === "python") {
    const { pythonFiles } = await import("./python.ts");
    return { name, run: (input) => ({ generator: name, folder, files: pythonFiles(target, input) }) };
  }
  if (target.is === "openapi") {
    const { openApiFiles } = await import("./openapi.ts");
    return { name, run: (input) => ({ generator: name, folder, files: openApiFiles(target, input) }) };
  }
  const { declarationFiles, typeScriptFiles } = await import("./typescript.ts");
  const write = target.is === "typescript" ? typeScriptFiles : declarationFiles;
  return { name, run: (input) => ({ generator: name, folder, files: write(target, input) }) };
}

async function pluginStep(folder: string, plugins: PluginTarget[]): Promise<Step> {
  const together = plugins.filter((target) => target.folder === folder);
  const { pluginOutput } = await import("./plugin.ts");
  const name = together.map((target) => target.name).join(", ");
  return { name, run: (input) => pluginOutput(folder, together, input) };
}
