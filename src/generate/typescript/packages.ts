import type { EsPlugin } from "./es-plugin.ts";

/**
 * Schemas whose code is published, as in an import map: `"acme/money.proto"` to the module that holds
 * it, or a folder, `"acme/"`, to one module or to a prefix that ends in a slash.
 */
export type TypeScriptPackages = ReadonlyMap<string, string>;

const builtIn = /^grpc_helper_api\/(common|config|events|logger|server)\.proto$/;

/** The module that a package provides for a schema, if any does. The longest match wins. */
export function packagedModule(name: string, packages: TypeScriptPackages = new Map()): string | undefined {
  const [match] = [...packages]
    .filter(([key]) => key === name || (key.endsWith("/") && name.startsWith(key)))
    .sort(([a], [b]) => b.length - a.length);
  if (!match) return builtIn.test(name) ? "grpckit/api" : undefined;
  const [key, target] = match;
  return target.endsWith("/") ? `${target}${name.slice(key.length).replace(/\.proto$/, "")}_pb.js` : target;
}

/** Some schemas, and all that they import and no package provides: a module cannot load without those. */
export function withNeededImports(
  names: Iterable<string>,
  importsOf: (name: string) => Iterable<string>,
  plugin: Pick<EsPlugin, "isWellKnown">,
  packages: TypeScriptPackages | undefined,
): Set<string> {
  const needed = new Set(names);
  for (const name of needed) {
    for (const imported of importsOf(name)) {
      if (!plugin.isWellKnown(imported) && !packagedModule(imported, packages)) needed.add(imported);
    }
  }
  return needed;
}
