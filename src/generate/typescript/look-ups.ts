// For every name that it prints, the plugin framework names all the types of a file again, and for every
// comment it searches all of the file's comments. That makes its time grow with the square of a file's size.
// Neither function is exported, so the two modules are loaded with a line added that wraps it. The results
// stay the framework's own, and a test compares them with those of the plugin run as a program.
import { readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { join } from "node:path";
import { compileFunction } from "node:vm";
import type { SourceCodeInfo } from "@bufbuild/protobuf/wkt";

type FindComments = (info: Pick<SourceCodeInfo, "location"> | undefined, path: number[]) => unknown;

/** Call it before the framework is loaded. If somebody else has loaded it, it stays as it is. */
export function speedUpLookUps(require: NodeJS.Require, framework: string): void {
  loadWrapped(require, join(framework, "names.js"), "allNames", memoized<object, unknown>);
  loadWrapped(require, join(framework, "source-code-info.js"), "findComments", byIndex);
}

function loadWrapped<Inner>(
  require: NodeJS.Require,
  path: string,
  name: string,
  wrap: (inner: Inner) => Inner,
): void {
  if (require.cache[path]) return;
  const source = `${readFileSync(path, "utf8")}\nif (typeof ${name} === "function") ${name} = wrap(${name});`;
  const module = new Module(path);
  const run = compileFunction(source, ["exports", "require", "wrap"], { filename: path });
  run(module.exports, createRequire(path), wrap);
  module.loaded = true;
  require.cache[path] = module;
}

function memoized<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const known = new WeakMap<Key, Result>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Result;
  };
}

/** Shows the search only the location that it would find. */
function byIndex(find: FindComments): FindComments {
  const indexOf = memoized(({ location }: Pick<SourceCodeInfo, "location">) => {
    return new Map(location.toReversed().map((each) => [each.path.join(), [each]]));
  });
  return (info, path) => find(info && { location: indexOf(info).get(path.join()) ?? [] }, path);
}
