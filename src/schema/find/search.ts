import { realpathSync } from "node:fs";
import { basename, dirname, join, posix, resolve } from "node:path";
import { pathBelow, SchemaError, shownPath } from "../schema-error.ts";
import { findProtoFiles, statOf } from "./discover.ts";
import { builtInFolders, librariesFolder } from "./libraries.ts";

/** A file, with the folder that its import name starts from. */
export interface Located {
  readonly path: string;
  readonly folder: string;
  readonly name: string;
}

/** A file that was asked for, and the folder given: for a lone file, its own. */
export interface Root {
  readonly path: string;
  readonly folder: string;
  readonly alone: boolean;
}

/** The files that paths stand for. */
export function rootsOf(paths: readonly string[]): Root[] {
  const roots = paths.flatMap((given): Root[] => {
    const path = resolve(given);
    if (!statOf(path)?.isDirectory()) return [{ path, folder: dirname(path), alone: true }];
    return findProtoFiles(path).map((file) => ({ path: file, folder: path, alone: false }));
  });
  if (roots.length > 0) return roots;
  const where = paths.map((path) => shownPath(resolve(path))).join(", ");
  throw new SchemaError(paths.length > 0 ? `there are no .proto files in ${where}` : "no schema was given");
}

/** Where one schema's files are looked for. */
export class SearchPath {
  readonly #includeDirs: readonly string[];
  readonly #givenFolders: readonly string[];
  /** The well-known types, and the schemas of the built-in services. */
  readonly builtIn: readonly string[] = builtInFolders();
  /** The common libraries, which are taken only where the user has no copy. */
  readonly libraries: string = librariesFolder();
  /** Folders for the imports that are in none of the user's own. */
  readonly fallbackDirs: readonly string[];
  readonly #isFile = new Map<string, boolean>();

  constructor(includeDirs: readonly string[], roots: readonly Root[], fallbackDirs: readonly string[]) {
    this.fallbackDirs = fallbackDirs;
    this.#includeDirs = includeDirs;
    const outside = roots.filter((root) => !this.#included(root.path));
    this.#givenFolders = [...new Set(outside.map((root) => root.folder))];
  }

  /** A file that was asked for is named below the first include folder that holds it, else its own. */
  locate({ path, folder }: Root): Located {
    return this.#included(path) ?? { path, folder, name: pathBelow(folder, path) ?? basename(path) };
  }

  /** The user's folders in the order in which they are searched for a file's imports. */
  foldersFor(importer: Located): string[] {
    const own = this.#givenFolders.includes(importer.folder) ? [importer.folder] : [];
    return [...new Set([...this.#includeDirs, ...own, ...this.#givenFolders])];
  }

  /** By protoc's rule: in the first folder that has it. */
  find(name: string, importer: Located): Located | undefined {
    return this.#findIn([...this.foldersFor(importer), ...this.builtIn], name);
  }

  /** In the fallback folders, else among the common libraries. */
  findFallback(name: string): Located | undefined {
    return this.#findIn([...this.fallbackDirs, this.libraries], name);
  }

  /** Relative to the importing file. A file outside every folder is named without its `../`. */
  findBeside(relativePath: string, importer: Located): Located | undefined {
    const path = join(dirname(importer.path), relativePath);
    if (!this.#exists(path)) return undefined;
    const name = posix.join(posix.dirname(importer.name), relativePath);
    if (!name.startsWith("../")) return { path, folder: importer.folder, name };
    const folder = this.foldersFor(importer).find((each) => pathBelow(each, path) !== undefined);
    return this.locate({
      path,
      folder: folder ?? resolve(importer.folder, ...(name.match(/\.\.\//g) ?? [])),
      alone: false,
    });
  }

  /** The nearest folder above the importing file in which an import would be found. */
  findAbove(name: string, importer: Located): string | undefined {
    for (let folder = dirname(importer.path); folder !== dirname(folder); folder = dirname(folder)) {
      if (this.#exists(join(dirname(folder), name))) return dirname(folder);
    }
    return undefined;
  }

  #findIn(folders: readonly string[], name: string): Located | undefined {
    if (name.startsWith("../")) return undefined;
    for (const folder of folders) {
      const path = join(folder, name);
      if (this.#exists(path)) return { path, folder, name };
    }
    return undefined;
  }

  #exists(path: string): boolean {
    let known = this.#isFile.get(path);
    if (known === undefined) {
      known = statOf(path)?.isFile() ?? false;
      this.#isFile.set(path, known);
    }
    return known;
  }

  #included(path: string): Located | undefined {
    // A link on the way to either must not hide that the folder holds the file.
    for (const spelling of [(same: string): string => same, realOrSame]) {
      for (const folder of this.#includeDirs) {
        const name = pathBelow(spelling(folder), spelling(path));
        if (name) return { path, folder, name };
      }
    }
    return undefined;
  }
}

function realOrSame(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}
