import type { DescFile } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import { isForGenerators, isGenerated } from "./module-name.ts";
import type { PythonOptions } from "./options.ts";

/** The files that `file` imports with `import public`. */
export function publicImports(file: DescFile): DescFile[] {
  return file.proto.publicDependency.flatMap((index) => file.dependencies[index] ?? []);
}

/** The public imports of `file`, theirs and so on, each after those that it imports. */
export function allPublicImports(file: DescFile, found = new Set<DescFile>()): Set<DescFile> {
  for (const imported of publicImports(file)) {
    if (!found.has(imported)) allPublicImports(imported, found).add(imported);
  }
  return found;
}

/**
 * The imports that the running module needs. Files of options for code generators are left out, as
 * `import option` would leave them: no Python package has to provide them, and the options' bytes stay.
 */
export function runtimeImports(file: DescFile, options: PythonOptions): DescFile[] {
  return file.dependencies.filter(
    (imported) =>
      !isForGenerators(imported.proto.name) ||
      isGenerated(imported, options) ||
      publicImports(file).includes(imported) ||
      usesTypesOf(file, imported),
  );
}

function usesTypesOf(file: DescFile, imported: DescFile): boolean {
  for (const type of nestedTypes(file)) {
    const used = [];
    if (type.kind === "message") used.push(...type.fields.map((field) => field.message ?? field.enum));
    if (type.kind === "extension") used.push(type.extendee, type.message ?? type.enum);
    if (type.kind === "service") used.push(...type.methods.flatMap(({ input, output }) => [input, output]));
    if (used.some((desc) => desc?.file === imported)) return true;
  }
  return false;
}
