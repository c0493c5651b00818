// Holds the import rules: a folder of src/ imports only from the rows above its own, and no files form a circle.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";

const rows: string[][] = [
  ["base", "api", "files"],
  ["core", "codec"],
  ["schema", "config", "logging", "store", "transport"],
  ["client", "describe"],
  ["generate"],
  ["web"],
  ["server", "build"],
  ["services", "validation", "breaking"],
  ["app"],
  ["console", "testing", "nest"],
  ["cli"],
];

const importPattern = /(?:\bfrom|\bimport\(?)\s*"([^"]+)"/g;

/** What each file imports: packages by name, and other files by their path below the root. */
type Imports = ReadonlyMap<string, readonly string[]>;

function importsBelow(root: string): Imports {
  const paths = readdirSync(root, { recursive: true, encoding: "utf8" });
  const sources = paths.filter((path) => /(?<!\.test|\.test-d)\.tsx?$/.test(path));
  return new Map(
    sources.map((path) => {
      const found = readFileSync(join(root, path), "utf8").matchAll(importPattern);
      const targets = Array.from(found, ([, target = ""]) => target);
      return [path, targets.map((target) => (target.startsWith(".") ? join(dirname(path), target) : target))];
    }),
  );
}

/** Files directly in src/ are the package's entry points, and come after every row. */
function rowOf(folder: string): number {
  return folder.endsWith(".ts") ? rows.length : rows.findIndex((row) => row.includes(folder));
}

function* wrongRows(imports: Imports): Iterable<string> {
  for (const [path, targets] of imports) {
    const [folder = ""] = path.split(sep);
    if (rowOf(folder) < 0) yield `src/${folder} has no row in scripts/check-imports.ts`;
    for (const target of targets) {
      if (target === "node:http2" && folder !== "transport")
        yield `src/${path} imports ${target}, which only transport/ may`;
      if (!/\.tsx?$/.test(target)) continue;
      const [imported = ""] = target.split(sep);
      if (imported !== folder && (rowOf(imported) < 0 || rowOf(imported) >= rowOf(folder))) {
        yield `src/${path} imports ${target}, which is not in a row above ${folder}/`;
      }
    }
  }
}

/** Imports of types and imports on demand count too. */
function* circles(imports: Imports): Iterable<string> {
  const cleared = new Set<string>();
  function* visit(path: string, trail: readonly string[]): Iterable<string> {
    if (trail.includes(path)) {
      yield `files import each other in a circle: ${[...trail.slice(trail.indexOf(path)), path].join(" → ")}`;
    } else if (!cleared.has(path)) {
      for (const target of new Set(imports.get(path))) yield* visit(target, [...trail, path]);
      cleared.add(path);
    }
  }
  for (const path of imports.keys()) yield* visit(path, []);
}

const imports = importsBelow(process.argv[2] ?? "src");
const found = [...wrongRows(imports), ...circles(imports)];
for (const violation of found) console.error(violation);
process.exitCode = found.length > 0 ? 1 : 0;
