import { linkRoots } from "../link-roots.ts";
import type { Output } from "../output/plan.ts";
import type { TargetInput } from "./target-input.ts";

/** Runs every generator of a project, in memory. Each is loaded only if it is used. */
export async function generateOutputs(
  given: Omit<TargetInput, "files">,
  progress: (step: string) => void,
): Promise<Output[]> {
  const input = { ...given, files: linkRoots(given.compiled) };
  const { targets } = input.project;
  const outputs: Output[] = [];
  for (const target of targets) {
    if (target.is === "plugin") continue;
    const { name: generator, folder } = target;
    progress(`Generating ${generator}`);
    if (target.is === "python") {
      const { pythonFiles } = await import("./python.ts");
      outputs.push({ generator, folder, files: pythonFiles(target, input) });
    } else {
      const { declarationFiles, typeScriptFiles } = await import("./typescript.ts");
      const write = target.is === "typescript" ? typeScriptFiles : declarationFiles;
      outputs.push({ generator, folder, files: write(target, input) });
    }
  }
  const plugins = targets.filter((target) => target.is === "plugin");
  for (const folder of new Set(plugins.map((target) => target.folder))) {
    const together = plugins.filter((target) => target.folder === folder);
    progress(`Generating ${together.map((target) => target.name).join(", ")}`);
    const { pluginOutput } = await import("./plugin.ts");
    outputs.push(pluginOutput(folder, together, input));
  }
  return outputs;
}
