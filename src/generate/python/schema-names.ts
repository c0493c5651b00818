import { isInRuntime, moduleParts } from "./module-name.ts";
import type { PythonOptions } from "./options.ts";

/** Throws if two schemas would be one module. Gives advice on the names that Python may trip over. */
export function checkSchemaNames(names: readonly string[], options: PythonOptions): string[] {
  refuseSharedModules(options.generated ?? names);
  return options.messages === false || options.quiet ? [] : [...poolWarnings(names, options)];
}

/** The first of some names, and how many others there are. */
export function someOf(names: readonly string[]): string {
  return names.length > 1 ? `${names[0]} and ${names.length - 1} more` : (names[0] ?? "");
}

function refuseSharedModules(protoNames: Iterable<string>): void {
  const owners = new Map<string, string>();
  for (const name of protoNames) {
    const module = moduleParts(name).join(".");
    const owner = owners.get(module);
    if (owner !== undefined) {
      throw new Error(`${owner} and ${name} would both be the Python module ${module}. Rename one of them.`);
    }
    owners.set(module, name);
  }
}

/** Python keeps every schema of a process in one pool, by import name. No package can keep two apart. */
function* poolWarnings(names: readonly string[], { imports }: PythonOptions): Iterable<string> {
  const bare = names.filter((name) => !name.includes("/"));
  if (bare.length > 0 && imports !== "absolute") {
    yield `${someOf(bare)}: Python cannot load two schemas of one name, even from different packages. ` +
      `Before you publish this code, move the schemas into a folder named for your project.`;
  }
  const wellKnown = names.filter(isInRuntime);
  if (wellKnown.length > 0) {
    yield `${someOf(wellKnown)}: the protobuf package has its own module for this, which is the one imported. ` +
      "Leave the file out of the roots.";
  }
}
