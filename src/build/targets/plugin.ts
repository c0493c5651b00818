import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join, posix, resolve } from "node:path";
import { protocPath } from "../../schema/compile/protoc.ts";
import type { Output, OutputFile } from "../output/plan.ts";
import { ancestors, isFile, pathFrom } from "../paths.ts";
import type { PluginTarget, Project } from "../project.ts";
import { pythonPrograms } from "../python-environment.ts";
import { inScratchFolder } from "../scratch.ts";
import type { TargetInput } from "./target-input.ts";

/**
 * Has protoc run the generators of one output folder together, so that one can insert into another's
 * files. They write to a scratch folder: only a build that succeeds reaches the real one.
 */
export function pluginOutput(folder: string, targets: PluginTarget[], input: TargetInput): Output {
  const generator = targets.map((target) => target.name).join("+");
  const files = inScratchFolder((scratch) => {
    const [descriptors, out, list] = [
      join(scratch, "set.binpb"),
      join(scratch, "out"),
      join(scratch, "args"),
    ];
    mkdirSync(out);
    writeFileSync(descriptors, input.compiled.descriptorSet);
    const programs = programFolders(input.project);
    const flags = targets.flatMap((target) => flagsOf(target, out, input.project, programs));
    writeFileSync(list, [`--descriptor_set_in=${descriptors}`, ...flags, ...input.compiled.roots].join("\n"));
    const { error, status, stderr } = spawnSync(protocPath(), [`@${list}`], {
      cwd: input.project.folder,
      env: { ...process.env, PATH: programs.join(delimiter) },
      encoding: "utf8",
      maxBuffer: 1 << 28,
    });
    if (status !== 0)
      throw new Error(`the generator "${generator}" failed:\n${error?.message ?? stderr.trim()}`);
    if (stderr.trim() !== "" && !input.project.quiet) input.warnings.push(`${generator}: ${stderr.trim()}`);
    return filesBelow(out);
  });
  const written = new Set(files.map((file) => file.path));
  for (const { name, outputs } of targets) {
    for (const template of outputs) {
      if (input.compiled.roots.some((root) => predicted(template, root).some((path) => written.has(path))))
        continue;
      input.warnings.push(`the generator "${name}" wrote nothing that matches its output "${template}"`);
    }
  }
  return { generator, folder, files };
}

/** PATH as `npm run` and an active virtual environment would have it. */
function programFolders(project: Project): string[] {
  const fromNpm = ancestors(project.folder).map((folder) => join(folder, "node_modules", ".bin"));
  const path = (process.env.PATH ?? "").split(delimiter);
  // After PATH: in an isolated build, that holds the tools which the project asked for.
  return [...fromNpm, ...path, pythonPrograms(project) ?? ""].filter((folder) => folder !== "");
}

function flagsOf(target: PluginTarget, out: string, project: Project, programs: string[]): string[] {
  const { name, executable, parameters } = target;
  const flags = [`--${name}_out=${out}`, ...parameters.map((parameter) => `--${name}_opt=${parameter}`)];
  if (executable !== undefined) {
    const places = [project.folder, ...(executable.includes("/") ? [] : programs)];
    const program = places.map((place) => resolve(place, executable)).find(isFile);
    if (!program) throw new Error(`the protoc_plugin of the generator "${name}" is not there: ${executable}`);
    flags.push(`--plugin=protoc-gen-${name}=${program}`);
  }
  if (flags.some((flag) => /[\n\r]/.test(flag))) {
    throw new Error(`an option of the generator "${name}" holds a line break`);
  }
  return flags;
}

/** The path that a template gives for a schema, and the same as Python generators spell it. */
function predicted(template: string, schema: string): string[] {
  const { dir, name } = posix.parse(schema);
  const asPython = (text: string): string => text.replaceAll("-", "_").replaceAll(".", "/");
  return [(text: string): string => text, asPython].map((spell) =>
    posix.normalize(
      template
        .replaceAll("{proto_path}", () => spell(dir) || ".")
        .replaceAll("{proto_name}", () => spell(name)),
    ),
  );
}

function filesBelow(folder: string): OutputFile[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort()
    .map((path) => ({ path: pathFrom(folder, path), content: readFileSync(path) }));
}
