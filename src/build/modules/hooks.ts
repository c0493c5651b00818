import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { ProtoModules } from "./proto-modules.ts";

/** What a `load` hook answers for a schema. */
interface Loaded {
  format: "module";
  source: string;
  shortCircuit: true;
}

/** A `load` hook that serves both of Node's hook interfaces, since it never waits. */
export type LoadHook = <Context, Result>(
  url: string,
  context: Context,
  next: (url: string, context: Context) => Result,
) => Result | Loaded;

function createLoadHook(): LoadHook {
  let modules: ProtoModules | undefined;
  return (url, context, next) => {
    if (!/^file:[^?#]*\.proto($|[?#])/.test(url)) return next(url, context);
    // The generators are loaded with the first schema, so a program without one starts as fast as before.
    const code: typeof import("./proto-modules.ts") = createRequire(import.meta.url)("./proto-modules.js");
    modules ??= new code.ProtoModules({}, (path) => pathToFileURL(path).href);
    const depth = new URL(url).searchParams.get("depth");
    const source = modules.load(fileURLToPath(url), depth === null ? undefined : Number(depth));
    return { format: "module", source, shortCircuit: true };
  };
}

/** Loads `.proto` files as ES modules. */
export const load: LoadHook = createLoadHook();
