import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { generatePython, parsePythonParameter } from "../../generate/python/index.ts";
import { type Compiled, compileSchemaSync } from "../../schema/compile/compile.ts";
import { decodeDescriptorSet } from "../../schema/compile/descriptor-set.ts";
import { protocPath } from "../../schema/compile/protoc.ts";
import { builtInFolders, librariesFolder } from "../../schema/find/libraries.ts";
import { resolveOptions } from "../../schema/options.ts";
import { linkRoots } from "../link-roots.ts";
import { applyPlan } from "../output/apply.ts";
import { planFiles } from "../output/plan.ts";
import { isFile } from "../paths.ts";
import { inScratchFolder } from "../scratch.ts";
import { type ProtocArguments, type ProtocFlag, parseProtocArguments } from "./arguments.ts";

type Described = Pick<Compiled, "roots" | "descriptorSet">;

/** Flags that change how schemas are read, in ways that only protoc itself knows. */
const readsSchemas =
  /^--(descriptor_set_in|error_format|fatal_warnings|disallow_services|experimental_editions|(direct|option)_dependencies.*)$/;

/** Flags that give protoc something to do, if the Python outputs are taken away. */
const makesOutput = /^(-o|--(?!dependency_out).+_out)$/;

/** Flags that are harmless when there is nothing for them to act on. */
const idle =
  /^--(plugin|experimental_allow_proto3_optional|include_imports|include_source_info|retain_options)$/;

/**
 * Does what protoc does with these arguments, with our writers behind the Python outputs. Gives the
 * exit code. protoc prints its own messages.
 */
export function runAsProtoc(words: readonly string[], warn: (warning: string) => void): number {
  const given = parseProtocArguments(words);
  const asksForText = given.others.some(({ name }) => ["-h", "--help", "--version"].includes(name));
  if (given.python.length === 0 || asksForText) return protoc(given, given.others);

  const requests = given.python.map(({ generator, folder, parameter }) => {
    if (folder.trim() === "")
      throw new Error(`--${generator}_out is empty. Write "." for the working folder.`);
    if (/\.(zip|jar|srcjar)$/.test(folder))
      throw new Error(`--${generator}_out takes a folder, not an archive`);
    return { generator, folder: resolve(folder), ...parsePythonParameter(generator, parameter) };
  });
  if (given.inputs.length === 0) throw new Error("no .proto file was given");
  const passesOn = given.others.some((flag) => makesOutput.test(flag.name));
  const stray = passesOn
    ? undefined
    : given.others.find(({ name }) => !readsSchemas.test(name) && !idle.test(name));
  if (stray) throw new Error(`${stray.name} is unknown, or has no effect on the Python outputs`);

  const needsProtoc =
    given.others.some((flag) => readsSchemas.test(flag.name)) ||
    given.includes.some((include) => include.includes("=") && !existsSync(include));
  const described = needsProtoc
    ? describedByProtoc(given)
    : describedByLoader(given, passesOn ? () => {} : warn);
  if (!described) return 1;
  const files = linkRoots(described);
  const outputs = requests.map(({ generator, folder, options, warnings }) => {
    const output = generatePython(files, options);
    for (const warning of [...warnings, ...output.warnings]) warn(warning);
    return { generator, folder, files: output.files };
  });
  const plan = planFiles(outputs);
  const status = passesOn ? protoc(given, given.others) : 0;
  if (status === 0) applyPlan(plan);
  return status;
}

/** Our loader also reads files that protoc refuses for how they were saved. */
function describedByLoader(
  { inputs, includes }: ProtocArguments,
  warn: (warning: string) => void,
): Described {
  const includeDirs = includes.length > 0 ? includes : ["."];
  // An input is a path on disk, or else an import name.
  const paths = inputs.map(
    (input) =>
      [input, ...[...includeDirs, ...builtInFolders()].map((each) => join(each, input))].find(isFile) ??
      input,
  );
  const compiled = compileSchemaSync(paths, { includeDirs: [...includeDirs, ...builtInFolders()] });
  for (const warning of compiled.warnings) warn(warning);
  return compiled;
}

function describedByProtoc(given: ProtocArguments): Described | undefined {
  const reading = given.others.filter((flag) => readsSchemas.test(flag.name));
  return inScratchFolder((scratch) => {
    const describe = (name: string, flags: string[], quiet: boolean): Uint8Array | undefined => {
      const path = join(scratch, name);
      const output = { name: "-o", value: path, words: [`--descriptor_set_out=${path}`, ...flags] };
      return protoc(given, [...reading, output], quiet) === 0 ? readFileSync(path) : undefined;
    };
    const descriptorSet = describe("all", ["--include_imports", "--include_source_info"], false);
    // Without the imports, the set tells the import names of the inputs.
    const asked = descriptorSet && describe("roots", [], true);
    if (!descriptorSet || !asked) return undefined;
    return { descriptorSet, roots: decodeDescriptorSet(asked, resolveOptions()).map((file) => file.name) };
  });
}

function protoc({ inputs, includes, others }: ProtocArguments, flags: ProtocFlag[], quiet = false): number {
  // protoc wants no include folders beside a descriptor set, nor with --decode_raw.
  const readsFiles = !others.some(({ name }) => name === "--descriptor_set_in" || name === "--decode_raw");
  const carried = [...builtInFolders(), librariesFolder()];
  const folders = readsFiles ? [...(includes.length > 0 ? includes : ["."]), ...carried] : includes;
  const words = [
    ...folders.map((folder) => `--proto_path=${folder}`),
    ...flags.flatMap((flag) => flag.words),
    ...inputs,
  ];
  return inScratchFolder((scratch) => {
    // A file holds more arguments than a command line, but none with a line break.
    const list = join(scratch, "arguments");
    writeFileSync(list, words.join("\n"));
    const args = words.some((word) => word.includes("\n")) ? words : [`@${list}`];
    const { error, status } = spawnSync(protocPath(), args, { stdio: quiet ? "ignore" : "inherit" });
    if (error) throw new Error(`cannot run ${protocPath()}: ${error.message}`);
    return status ?? 1;
  });
}
