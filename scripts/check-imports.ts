// Holds the folder rule: a folder of src/ imports only from the rows above its own.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";

const rows: string[][] = [
  ["api", "files"],
  ["core"],
  ["schema", "config", "logging", "store", "transport"],
  ["client", "generate"],
  ["server", "build"],
  ["services"],
  ["app"],
  ["console", "testing"],
  ["cli"],
];

const importPattern = /(?:\bfrom|\bimport\(?)\s*"([^"]+)"/g;

/** Files directly in src/ are the package's entry points, and come after every row. */
function rowOf(folder: string): number {
  return folder.endsWith(".ts") ? rows.length : rows.findIndex((row) => row.includes(folder));
}

function* violations(path: string): Iterable<string> {
  const [folder = ""] = path.split(sep);
  if (rowOf(folder) < 0) yield `src/${folder} has no row in scripts/check-imports.ts`;
  for (const [, target = ""] of readFileSync(join("src", path), "utf8").matchAll(importPattern)) {
    if (target === "node:http2" && folder !== "transport")
      yield `src/${path} imports ${target}, which only transport/ may`;
    if (!/^\..*\.tsx?$/.test(target)) continue;
    const [imported = ""] = join(dirname(path), target).split(sep);
    if (imported !== folder && (rowOf(imported) < 0 || rowOf(imported) >= rowOf(folder))) {
      yield `src/${path} imports ${target}, which is not in a row above ${folder}/`;
    }
  }
}

const found = readdirSync("src", { recursive: true, encoding: "utf8" })
  .filter((path) => /(?<!\.test|\.test-d)\.tsx?$/.test(path))
  .flatMap((path) => [...violations(path)]);
for (const violation of found) console.error(violation);
process.exitCode = found.length > 0 ? 1 : 0;
