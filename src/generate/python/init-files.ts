import type { PythonImports } from "./options.ts";
import { isStandardModule } from "./standard-modules.ts";
import { isWord } from "./syntax.ts";

/** Top-level packages that several distributions share. An `__init__.py` would hide all the others. */
const sharedPackages = new Set(["google", "grpc", "opentelemetry", "azure", "buf"]);

/** What {@link initFiles} needs to know of the output folder. */
export interface InitFileOptions {
  /** Default: `"relative"`. */
  imports?: PythonImports;
  /**
   * Whether the output folder is on `sys.path`, and so not a package itself. Default: true for
   * `"absolute"` imports.
   */
  importRoot?: boolean;
  /** More top-level names to leave as namespace packages, such as those found in site-packages. */
  namespacePackages?: Iterable<string>;
}

/**
 * The `__init__.py` files, sorted, that make packages of the folders of `paths`. Where the output folder
 * is on `sys.path`, nothing in or below a shared namespace such as `google` gets one, nor a folder that
 * would then hide a standard module. Nor does a folder such as `3d`: Python imports it without, and mypy
 * refuses to check a project where it has one.
 */
export function initFiles(paths: Iterable<string>, options: InitFileOptions = {}): string[] {
  const { imports = "relative", importRoot = imports === "absolute" } = options;
  const shared = new Set([...sharedPackages, ...(options.namespacePackages ?? [])]);
  const found = new Set<string>();
  for (const path of paths) {
    if (!/\.pyi?$/.test(path)) continue;
    const folders = path.split("/").slice(0, -1);
    if (importRoot && (shared.has(folders[0] ?? "") || isStandardModule(folders[0] ?? ""))) continue;
    for (let depth = importRoot ? 1 : 0; depth <= folders.length; depth++) {
      if (depth > 0 && !isWord(folders[depth - 1] as string)) continue;
      found.add([...folders.slice(0, depth), "__init__.py"].join("/"));
    }
  }
  return [...found].sort();
}
