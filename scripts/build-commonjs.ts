// Writes dist/cjs: what `require` gets where it cannot load an ES module, as under Jest, and the types for `require`.
// Node itself and bundlers take the ES modules either way, so a program has one copy of every class.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { transform } from "esbuild";

const { dirname, join, relative } = posix;

type Target = string | { readonly default: string; readonly require: Record<string, string> };

const relativeImport = /(?:\bfrom|\bimport\(?)\s*["'](\.\.?\/[^"']+)\.[jt]s["']/g;

export async function buildCommonJs(): Promise<void> {
  const targets: Target[] = Object.values(JSON.parse(readFileSync("package.json", "utf8")).exports);
  const modules = new Set<string>();
  for (const target of targets) {
    if (typeof target === "string") continue;
    const module = relative("dist", target.default).replace(/\.js$/, "");
    if (target.require["module-sync"]) modules.add(module);
    else forward(module);
  }
  // The set grows while it is read, until it holds all that the entry points reach.
  for (const module of modules) for (const imported of importsOf(module)) modules.add(imported);
  write("package.json", '{ "type": "commonjs" }\n');
  await Promise.all(Array.from(modules, convert));
}

function importsOf(module: string): string[] {
  const text = [".js", ".d.ts"].map((suffix) => readFileSync(`dist/${module}${suffix}`, "utf8")).join("\n");
  const named = Array.from(text.matchAll(relativeImport), ([, path = ""]) => join(dirname(module), path));
  // A generator's templates hold imports too.
  return named.filter((each) => existsSync(`dist/${each}.js`));
}

async function convert(module: string): Promise<void> {
  const source = readFileSync(`dist/${module}.js`, "utf8");
  // The URL is that of the ES module, so that the package's files, and workers, are found as they are from there.
  const original = `require("node:path").join(__dirname, ${JSON.stringify(originalOf(module))})`;
  const meta = `"use strict";\nconst importMetaUrl = require("node:url").pathToFileURL(${original}).href;`;
  const { code, warnings } = await transform(source, {
    sourcefile: `dist/${module}.js`,
    format: "cjs",
    platform: "node",
    banner: source.includes("import.meta.url") ? meta : '"use strict";',
    define: { "import.meta.url": "importMetaUrl" },
    // Jest has no `import()`.
    supported: { "dynamic-import": false },
  });
  if (warnings[0]) throw new Error(`dist/${module}.js cannot be CommonJS: ${warnings[0].text}`);
  write(`${module}.js`, code);

  // `#private` would make the two declarations of a class different types, in a program that uses both.
  const types = readFileSync(`dist/${module}.d.ts`, "utf8").replaceAll(/^ *#private;\n/gm, "");
  writeFileSync(`dist/${module}.d.ts`, types);
  write(`${module}.d.ts`, types);
}

/** For the bundler plugins and the loader, which run only in Node itself: they stay ES modules. */
function forward(module: string): void {
  const original = JSON.stringify(originalOf(module));
  write(`${module}.js`, `module.exports = require(${original});\n`);
  const isPlugin = /\bas default\b/.test(readFileSync(`dist/${module}.js`, "utf8"));
  const declarations = [
    `import type * as original from ${original} with { "resolution-mode": "import" };`,
    "declare const plugin: typeof original.default;",
    "declare namespace plugin { export type ProtoPluginOptions = original.ProtoPluginOptions; }",
    "export = plugin;",
  ];
  write(`${module}.d.ts`, `${isPlugin ? declarations.join("\n") : "export {};"}\n`);
}

/** The way from a module in dist/cjs to the ES module that it was made from. */
function originalOf(module: string): string {
  return relative(dirname(`dist/cjs/${module}`), `dist/${module}.js`);
}

function write(name: string, text: string): void {
  mkdirSync(dirname(`dist/cjs/${name}`), { recursive: true });
  writeFileSync(`dist/cjs/${name}`, text);
}
