import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { FileError } from "../../files/file-error.ts";
import { readText } from "../../files/text.ts";
import { ancestors, isFile, shown } from "../paths.ts";
import { type Keys, readKeys } from "./keys.ts";
import { isTable, SettingError, type Table } from "./table.ts";

/** A file that holds build settings. */
export interface SettingsFile {
  path: string;
  /** `"hatch"` is a `pyproject.toml` with hatch-protobuf's table, whose defaults then hold. */
  kind: "grpckit" | "pyproject" | "hatch";
  keys: Keys;
  /** Where a Python project keeps its packages, `.` or `src`. */
  sourceRoot: string;
}

/** Where hatch-protobuf's table can be. Hatch prefers a target's to the general one. */
export const hatchTables: readonly string[] = [
  "tool.hatch.build.targets.wheel.hooks.protobuf",
  "tool.hatch.build.targets.sdist.hooks.protobuf",
  "tool.hatch.build.hooks.protobuf",
];

/** Keys that Hatch itself reads in the table of any hook. */
const hatchKey = /^(dependencies|enable-by-default|require-runtime-(dependencies|features))$/;

/** The nearest settings, in a folder or above it, within its repository. */
export function findSettingsFile(start: string): SettingsFile | undefined {
  for (const folder of ancestors(start)) {
    const [own, pyproject] = [join(folder, "grpckit.toml"), join(folder, "pyproject.toml")];
    if (isFile(own)) return readSettingsFile(own);
    if (isFile(pyproject)) {
      // One that never mentions us is somebody else's, and is not ours to find fault with.
      const mentioned = /grpckit|protobuf/.test(readText(shown(pyproject), { lenient: true }));
      const found = mentioned ? settingsIn(pyproject) : undefined;
      if (found) return found;
    }
    if (existsSync(join(folder, ".git"))) break;
  }
  return undefined;
}

/** Reads the settings in a named file. */
export function readSettingsFile(path: string): SettingsFile {
  const found = settingsIn(path);
  if (found) return found;
  throw new FileError(shown(path), "there is no [tool.grpckit] table in this file");
}

/** Parses TOML. Throws a `FileError`. */
export function parseToml(text: string, path: string): Table {
  // Loaded only when there is a file to read, and as one module instead of nine.
  const { parse, TomlError }: typeof import("smol-toml") = createRequire(import.meta.url)("smol-toml");
  try {
    return parse(text, { integersAsBigInt: "asNeeded" });
  } catch (cause) {
    if (!(cause instanceof TomlError)) throw cause;
    const problem = cause.message.split("\n")[0]?.replace("Invalid TOML document", "not valid TOML");
    // Pasted from a web page, and not to be seen in an editor.
    const oddSpace = /[^\S \t]/.test(text.split("\n")[cause.line - 1] ?? "");
    const hint = oddSpace ? ". This line holds a no-break or other special space: retype its spaces." : "";
    throw new FileError(shown(path), `${problem}${hint}`, { line: cause.line, column: cause.column, cause });
  }
}

/** The value at a dotted key. */
export function valueAt(document: Table, key: string): unknown {
  return key
    .split(".")
    .reduce<unknown>((table, part) => (isTable(table) ? table[part] : undefined), document);
}

function settingsIn(path: string): SettingsFile | undefined {
  const text = readText(shown(path));
  const document = parseToml(text, path);
  const read = (table: unknown, name?: string): Keys => {
    try {
      return readKeys(table, name ? `[${name}]` : "the settings");
    } catch (cause) {
      if (!(cause instanceof SettingError)) throw cause;
      throw new FileError(shown(path), cause.message, { line: lineOf(text, name, cause.key), cause });
    }
  };

  const own = valueAt(document, "tool.grpckit");
  const hatchName = hatchTables.find((name) => isTable(valueAt(document, name)));
  if (own === undefined && !hatchName) {
    if (basename(path) === "pyproject.toml") return undefined;
    return { path, kind: "grpckit", keys: read(document), sourceRoot: "." };
  }
  const hatchEntries = hatchName ? Object.entries(valueAt(document, hatchName) as Table) : [];
  const keys = {
    ...read(Object.fromEntries(hatchEntries.filter(([key]) => !hatchKey.test(key))), hatchName),
    ...read(own ?? {}, "tool.grpckit"),
  };
  const sourceRoot = guessSourceRoot(dirname(path), valueAt(document, "project.name"));
  return { path, kind: hatchName ? "hatch" : "pyproject", keys, sourceRoot };
}

/** Looks for the project's own package where Hatch does, in the same order. */
function guessSourceRoot(folder: string, name: unknown): string {
  if (typeof name !== "string") return ".";
  for (const spelling of [name, name.toLowerCase().replaceAll(/[-_.]+/g, "-")]) {
    const ownPackage = spelling.replaceAll(/[^\p{L}\p{N}_.]+/gu, "_");
    const root = [".", "src"].find((place) => isFile(join(folder, place, ownPackage, "__init__.py")));
    if (root) return root;
  }
  return ".";
}

/** The line that sets a key, if only one in the table does. The parser keeps no positions. */
function lineOf(text: string, table: string | undefined, key: string): number | undefined {
  const found: number[] = [];
  let inside = table === undefined;
  for (const [index, line] of text.split("\n").entries()) {
    const header = /^\s*\[+\s*([\w. -]+?)\s*\]+\s*(#.*)?$/.exec(line)?.[1];
    if (header) inside = table === undefined || header.startsWith(table);
    const names = header ? [header.split(".").at(-1)] : assignedIn(line);
    if (inside && names.includes(key)) found.push(index + 1);
  }
  return found.length === 1 ? found[0] : undefined;
}

function assignedIn(line: string): (string | undefined)[] {
  return [...line.matchAll(/(?:^|[{,])\s*["']?([^\s"'={,#]+)["']?\s*=/g)].map((match) => match[1]);
}
