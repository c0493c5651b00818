import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { FileError } from "../files/file-error.ts";
import { type Compiled, compileSchemaSync } from "../schema/compile.ts";
import { findProtoFiles } from "../schema/discover.ts";
import { SchemaError } from "../schema/schema-error.ts";
import { ancestors, isFolder, isWithin, shown } from "./paths.ts";

/** Compiles roots, looking in the `node_modules` at and above `folder` for imports that are nowhere else. */
export function compileRoots(
  roots: readonly string[],
  includeDirs: readonly string[],
  folder: string,
): Compiled {
  for (const root of roots) {
    if (!existsSync(root)) throw new FileError(shown(root), "no such file or folder");
    if (roots.length > 1 && isFolder(root) && findProtoFiles(root).length === 0) {
      throw new SchemaError(`there are no .proto files in ${shown(root)}`);
    }
  }
  try {
    return compileSchemaSync(roots, { includeDirs });
  } catch (error) {
    const modules = ancestors(folder)
      .map((above) => join(above, "node_modules"))
      .filter(isFolder);
    if (!(error instanceof SchemaError && /cannot find "/.test(error.message)) || modules.length === 0)
      throw error;
    // Roots that are themselves in node_modules must keep their import names.
    const packaged = roots
      .filter((root) => modules.some((each) => isWithin(each, root)))
      .map((root) => (isFolder(root) ? root : dirname(root)));
    return compileSchemaSync(roots, { includeDirs: [...includeDirs, ...packaged, ...modules] });
  }
}
