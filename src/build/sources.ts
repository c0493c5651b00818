import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { FileError } from "../files/file-error.ts";
import { type Compiled, compileSchema, compileSchemaSync } from "../schema/compile/compile.ts";
import { findProtoFiles } from "../schema/find/discover.ts";
import type { SchemaOptions } from "../schema/options.ts";
import { SchemaError } from "../schema/schema-error.ts";
import { ancestors, isFolder, isWithin, shown } from "./paths.ts";

/** Compiles roots, looking in the `node_modules` at and above `folder` for imports that are nowhere else. */
export async function compileRoots(
  roots: string[],
  includeDirs: string[],
  folder: string,
): Promise<Compiled> {
  for (const root of roots) {
    if (!existsSync(root)) throw new FileError(shown(root), "no such file or folder");
    // The compiler minds only if all roots together are empty.
    if (roots.length > 1 && isFolder(root) && findProtoFiles(root).length === 0) {
      throw new SchemaError(`there are no .proto files in ${shown(root)}`);
    }
  }
  return compileSchema(roots, { includeDirs }).catch((error) =>
    compileSchema(roots, withNodeModules(error, roots, includeDirs, folder)),
  );
}

/** The blocking form of {@link compileRoots}, for one file. */
export function compileFileSync(path: string, includeDirs: string[]): Compiled {
  try {
    return compileSchemaSync(path, { includeDirs });
  } catch (error) {
    return compileSchemaSync(path, withNodeModules(error, [path], includeDirs, dirname(path)));
  }
}

/** Options for a second try, after an import was not found. Any other error is thrown again. */
function withNodeModules(
  error: unknown,
  roots: string[],
  includeDirs: string[],
  folder: string,
): SchemaOptions {
  const modules = ancestors(folder)
    .map((above) => join(above, "node_modules"))
    .filter(isFolder);
  const lacksImport = error instanceof SchemaError && error.message.includes('cannot find "');
  if (!lacksImport || modules.length === 0) throw error;
  // Roots that are themselves in node_modules must keep their import names.
  const packaged = roots
    .filter((root) => modules.some((each) => isWithin(each, root)))
    .map((root) => (isFolder(root) ? root : dirname(root)));
  return { includeDirs: [...includeDirs, ...packaged, ...modules] };
}
