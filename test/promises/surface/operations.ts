// Reads the parts of a built package's surface that are not TypeScript: settings, commands and schemas.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createFileRegistry, fromBinary, ScalarType } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Command } from "commander";

const load = (root, path) => import(/* @vite-ignore */ pathToFileURL(join(root, "dist", path)).href);

export async function settingsOf(root) {
  const { rpcItems } = await load(root, "index.js");
  const { readKeys } = await load(root, "build/settings/keys.js");
  // The reader of build settings has no list to ask for, so it is tried with each word of its own source.
  const words = readFileSync(join(root, "dist/build/settings/keys.js"), "utf8").match(/\w+/g);
  const knows = (table) => {
    try {
      return Boolean(readKeys(table, "the settings"));
    } catch (error) {
      return !error.message.includes("unknown key");
    }
  };
  const buildKeys = [...new Set(words)].flatMap((word) => [
    ...(knows({ [word]: null }) ? [word] : []),
    ...(knows({ generators: { [word]: null } }) ? [`generators.${word}`] : []),
  ]);
  return [
    ...Object.values(rpcItems).map(({ name }) => ({ kind: "setting", name })),
    ...buildKeys.map((name) => ({ kind: "build-setting", name })),
  ];
}

export async function commandsOf(root) {
  const { bin } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const help = execFileSync(process.execPath, [join(root, bin.grpckit), "--help"], { encoding: "utf8" });
  const program = new Command("grpckit").enablePositionalOptions();
  for (const file of readdirSync(join(root, "dist/cli/commands"))) {
    const offered = file.endsWith(".js") && new RegExp(`^  ${file.slice(0, -3)}\\b`, "m").test(help);
    if (offered) (await load(root, `cli/commands/${file}`)).register(program);
  }
  const { RpcCliParser } = await load(root, "index.js");
  return [
    ...Object.keys(bin).map((name) => ({ kind: "program", name })),
    ...entriesOfCommand(program, "grpckit"),
    ...entriesOfCommand(new RpcCliParser("").command, "RpcCliParser"),
  ];
}

function* entriesOfCommand(command, owner) {
  yield { kind: "command", name: owner };
  for (const [index, { required, variadic }] of command.registeredArguments.entries()) {
    const name = `${owner} ${index + 1}`;
    yield { kind: "argument", name, required, owner };
    if (!required) yield { kind: "argument", name: `${name} may be left out` };
    if (variadic) yield { kind: "argument", name: `${name} may be repeated` };
  }
  for (const { long, short, required, optional, mandatory, envVar, argChoices = [] } of command.options) {
    for (const flag of [long, short].filter(Boolean)) {
      const name = `${owner} ${flag}`;
      if (!required) yield { kind: "flag", name, required: mandatory, owner };
      if (required || optional) yield { kind: "flag", name: `${name} VALUE`, required: mandatory, owner };
    }
    for (const choice of argChoices) yield { kind: "flag", name: `${owner} ${long} ${choice}` };
    if (envVar) yield { kind: "variable", name: `${owner} ${envVar}` };
  }
  for (const child of command.commands) {
    for (const name of [child.name(), ...child.aliases()]) yield* entriesOfCommand(child, `${owner} ${name}`);
  }
}

export function* schemasOf(root) {
  const own = readdirSync(join(root, "proto"), { recursive: true }).filter((path) => path.endsWith(".proto"));
  const registry = compile(join(root, "proto"), own);
  for (const name of own) yield { kind: "proto", name };
  for (const type of registry) {
    if (!own.includes(type.file.proto.name)) continue;
    const entry = (member, text) => ({ kind: "proto", name: `${type.typeName}.${member.name}`, text });
    yield { kind: "proto", name: type.typeName, text: type.kind === "extension" ? fieldOf(type) : type.kind };
    for (const field of type.fields ?? []) yield entry(field, fieldOf(field));
    for (const value of type.values ?? []) yield entry(value, String(value.number));
    for (const method of type.methods ?? []) {
      yield entry(
        method,
        `${method.methodKind} (${method.input.typeName}) returns (${method.output.typeName})`,
      );
    }
  }
}

function compile(folder, files) {
  const scratch = mkdtempSync(join(tmpdir(), "grpckit-surface-"));
  try {
    const protoc = join(createRequire(import.meta.url).resolve("protoc/package.json"), "../protoc.cjs");
    const output = join(scratch, "set");
    execFileSync(process.execPath, [protoc, "--include_imports", `-o${output}`, ...files], { cwd: folder });
    return createFileRegistry(fromBinary(FileDescriptorSetSchema, readFileSync(output)));
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

function fieldOf({ fieldKind, mapKey, scalar, message, enum: choices, number, oneof, proto }) {
  const type = (message ?? choices)?.typeName ?? ScalarType[scalar].toLowerCase();
  const shape = { list: `repeated ${type}`, map: `map<${ScalarType[mapKey]?.toLowerCase()}, ${type}>` };
  const presence = oneof ? `oneof ${oneof.name} ` : proto.proto3Optional ? "optional " : "";
  return `${presence}${shape[fieldKind] ?? type} = ${number}`;
}
