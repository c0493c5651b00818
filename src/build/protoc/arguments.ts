import { delimiter } from "node:path";
import { readText } from "../../files/text.ts";
import { type PythonGenerator, pythonGenerators } from "../../generate/python/parameters.ts";

/** One flag of protoc, with the words in which it was given. */
export interface ProtocFlag {
  name: string;
  value: string;
  words: string[];
}

/** One `--NAME_out` that our writers serve. */
export interface PythonRequest {
  generator: PythonGenerator;
  folder: string;
  parameter: string;
}

/** protoc's arguments, sorted by who acts on them. */
export interface ProtocArguments {
  inputs: string[];
  /** Each as given: a folder, or `VIRTUAL=FOLDER`. */
  includes: string[];
  python: PythonRequest[];
  /** Flags for protoc itself, other than `-I`. */
  others: ProtocFlag[];
}

/** Every other flag takes a value, which may be the next argument. */
const withoutValue = new Set([
  "-h",
  "--help",
  "--version",
  "--notices",
  "--decode_raw",
  "--deterministic_output",
  "--disallow_services",
  "--enable_codegen_trace",
  "--experimental_allow_proto3_optional",
  "--experimental_editions",
  "--experimental_strip_nonfunctional_codegen",
  "--fatal_warnings",
  "--include_imports",
  "--include_source_info",
  "--print_free_field_numbers",
  "--retain_options",
  "--unsafe_allow_out_dir_escape",
]);

/** Reads arguments as protoc does, `@FILE` included. */
export function parseProtocArguments(given: readonly string[]): ProtocArguments {
  const { flags, inputs } = split(given.flatMap(expanded));
  const valuesOf = (...names: string[]): string[] =>
    flags.filter((flag) => names.includes(flag.name)).map((flag) => flag.value);
  // A plugin that is named is wanted, even if it has the name of one of ours.
  const ours = pythonGenerators.filter(
    (name) => !valuesOf("--plugin").some((value) => namesPlugin(value, name)),
  );
  const python = ours.flatMap((generator) =>
    valuesOf(`--${generator}_out`).map((value) => {
      const [, inline = "", folder = value] =
        (!/^[a-z]:[\\/]/i.test(value) && /^([^:]*):(.*)$/s.exec(value)) || [];
      const parameter = [inline, ...valuesOf(`--${generator}_opt`)].filter((part) => part !== "").join(",");
      return { generator, folder, parameter };
    }),
  );
  const taken = new Set([
    "-I",
    "--proto_path",
    ...ours.flatMap((name) => [`--${name}_out`, `--${name}_opt`]),
  ]);
  return {
    inputs,
    includes: valuesOf("-I", "--proto_path")
      .flatMap((value) => value.split(delimiter))
      .filter((folder) => folder !== ""),
    python,
    others: flags.filter((flag) => !taken.has(flag.name)),
  };
}

function namesPlugin(value: string, generator: string): boolean {
  const name = value.includes("=") ? value.split("=")[0] : value.split(/[\\/]/).at(-1);
  return name?.replace(/\.exe$/, "") === `protoc-gen-${generator}`;
}

function expanded(argument: string): string[] {
  if (!argument.startsWith("@")) return [argument];
  return readText(argument.slice(1))
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line !== "");
}

function split(words: string[]): { flags: ProtocFlag[]; inputs: string[] } {
  const flags: ProtocFlag[] = [];
  const inputs: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index] ?? "";
    const [, name, attached] = /^(--[^=]*)(?:=(.*))?$/s.exec(word) ?? /^(-.)(.+)?$/s.exec(word) ?? [];
    if (name === undefined) {
      inputs.push(word);
    } else if (attached !== undefined || withoutValue.has(name)) {
      flags.push({ name, value: attached ?? "", words: [word] });
    } else {
      const value = words[++index];
      if (value === undefined || value.startsWith("-")) throw new Error(`${name} needs a value`);
      flags.push({ name, value, words: [word, value] });
    }
  }
  return { flags, inputs };
}
