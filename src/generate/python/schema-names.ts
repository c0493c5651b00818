import { isInRuntime, moduleParts } from "./module-name.ts";
import type { PythonOptions } from "./options.ts";

/** Throws if two schemas would be one module. Gives advice on the names that Python may trip over. */
export function checkSchemaNames(names: readonly string[], options: PythonOptions): string[] {
  refuseSharedModules(options.generated ?? names);
  return options.messages === false || options.quiet ? [] : [...poolWarnings(names, options)];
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
    const others = bare.length > 1 ? ` and ${bare.length - 1} more` : "";
    yield `${bare[0]}${others}: Python cannot load two schemas of one name, even from different packages. ` +
      `Before you publish this code, move the schemas into a folder named for your project.`;
  }
  for (const name of names.filter(isInRuntime)) {
    yield `${name}: the protobuf package has its own module for this, which is the one imported. ` +
      "Leave the file out of the roots.";
  }
}
