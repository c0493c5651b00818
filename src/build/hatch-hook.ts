import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomicSync } from "../files/atomic.ts";
import { FileError } from "../files/file-error.ts";
import { packageRoot } from "../files/package.ts";
import { readText } from "../files/text.ts";
import { shown } from "./paths.ts";
import { findSettingsFile, hatchTables, parseToml, valueAt } from "./settings/settings-file.ts";
import { isTable, type Table } from "./settings/table.ts";

const hookName = "hatch_build.py";
const customTable = "tool.hatch.build.hooks.custom";
const customTables = hatchTables.map((name) => name.replace(/protobuf$/, "custom"));

/** Requirements that a project no longer needs in order to build. */
const replaced = /^\s*(hatch[-_.]protobuf|mypy[-_.]protobuf|grpcio[-_.]tools)(?![\w.-])/i;

/** Writes the Hatch hook into a project, and switches it on. Gives the paths that changed. */
export function installHatchHook(folder: string): string[] {
  const [pyproject, hook] = [join(folder, "pyproject.toml"), join(folder, hookName)];
  const text = readText(shown(pyproject));
  const document = parseToml(text, pyproject);
  const backend = valueAt(document, "build-system.build-backend") ?? "hatchling.build";
  if (backend !== "hatchling.build") {
    const problem = `the hook is for Hatch, but ${JSON.stringify(backend)} builds this project`;
    throw new FileError(shown(pyproject), `${problem}. Run grpckit build before it.`);
  }
  const source = readText(join(packageRoot(), "templates", hookName));
  const [banner = ""] = source.split("\n");
  const present = existsSync(hook) ? readText(shown(hook)) : undefined;
  const custom = customTables.map((name) => valueAt(document, name)).find(isTable);
  if ((present !== undefined && !present.startsWith(banner)) || (custom?.path ?? hookName) !== hookName) {
    const remedy = 'Have it run "grpckit build --list" and add each line to build_data["artifacts"].';
    throw new FileError(
      shown(pyproject),
      `Hatch takes one custom hook, and this project has its own. ${remedy}`,
    );
  }

  let edited = hatchTables.reduce((sofar, name) => switchedOff(sofar, document, name, pyproject), text);
  if (!findSettingsFile(folder)) edited = `${edited.trimEnd()}\n\n[tool.grpckit]\n`;
  if (!custom) edited = `${edited.trimEnd()}\n\n[${customTable}]\n${keptDependencies(document)}`;
  try {
    parseToml(edited, pyproject);
  } catch (cause) {
    throw new FileError(shown(pyproject), `add an empty [${customTable}] table, then run this again`, {
      cause,
    });
  }

  const lineEnd = readFileSync(pyproject).includes("\r\n") ? "\r\n" : "\n";
  if (present !== source) writeAtomicSync(hook, source);
  if (edited !== text) writeAtomicSync(pyproject, edited.replaceAll("\n", lineEnd));
  return [...(present !== source ? [hook] : []), ...(edited !== text ? [pyproject] : [])];
}

/** Keeps hatch-protobuf's table as our settings, while Hatch stops asking for that plugin. */
function switchedOff(text: string, document: Table, name: string, path: string): string {
  const table = valueAt(document, name);
  if (!isTable(table) || table["enable-by-default"] === false) return text;
  const line = "enable-by-default = false  # grpckit reads this table, for hatch_build.py";
  const lines = text.split("\n");
  const header = lines.findIndex((each) => each.replaceAll(/#.*|[\s"']/g, "") === `[${name}]`);
  if (header < 0) {
    throw new FileError(shown(path), `set enable-by-default = false in [${name}], then run this again`);
  }
  const set = lines.findIndex((each, index) => index > header && /^\s*["']?enable-by-default\b/.test(each));
  const isSet = table["enable-by-default"] !== undefined && set >= 0;
  return (isSet ? lines.with(set, line) : lines.toSpliced(header + 1, 0, line)).join("\n");
}

/** Hatch ignores the dependencies of a hook that is off, but custom generators still need theirs. */
function keptDependencies(document: Table): string {
  const listed = hatchTables.flatMap((name) => valueAt(document, `${name}.dependencies`) ?? []);
  const kept = [...new Set(listed)].filter((each) => typeof each === "string" && !replaced.test(each));
  return kept.length > 0 ? `dependencies = [${kept.map((each) => JSON.stringify(each)).join(", ")}]\n` : "";
}
