import { createRequire, Module } from "node:module";
import { dirname, join } from "node:path";
import type { CodeGeneratorRequest, CodeGeneratorResponse } from "@bufbuild/protobuf/wkt";
import { speedUpLookUps } from "./look-ups.ts";

/** protoc-gen-es, as a function. */
export interface EsPlugin {
  /** Its own, older protobuf-es reads our messages as they are, since both are plain objects. */
  run(request: CodeGeneratorRequest): CodeGeneratorResponse;
  version: string;
  /** The files that it imports from `@bufbuild/protobuf/wkt`. */
  isWellKnown(name: string): boolean;
}

/** Loads protoc-gen-es into this process. */
export function loadEsPlugin(): EsPlugin {
  const manifest = createRequire(import.meta.url).resolve("@bufbuild/protoc-gen-es/package.json");
  const require = createRequire(manifest);
  const framework = dirname(require.resolve("@bufbuild/protoplugin"));
  deferTranspiler(require, framework);
  speedUpLookUps(require, framework);
  const { protocGenEs } = require("./dist/cjs/src/protoc-gen-es-plugin.js");
  const { wktPublicImportPaths } = require("@bufbuild/protobuf/codegenv2");
  return {
    run: (request) => protocGenEs.run(request),
    version: protocGenEs.version,
    isWellKnown: (name) => Object.hasOwn(wktPublicImportPaths, name),
  };
}

/**
 * The plugin framework loads the whole TypeScript compiler for a transpiler that protoc-gen-es never
 * calls. Put in its place a module that loads it on first use, so other plugins still work.
 */
function deferTranspiler(require: NodeJS.Require, framework: string): void {
  const path = join(framework, "transpile.js");
  if (require.cache[path]) return;
  const deferred = new Module(path);
  deferred.loaded = true;
  deferred.exports = {
    transpile(...args: unknown[]): unknown {
      if (require.cache[path] === deferred) delete require.cache[path];
      return require(path).transpile(...args);
    },
  };
  require.cache[path] = deferred;
}
