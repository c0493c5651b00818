import { dirname, posix, resolve } from "node:path";
import { overLimit, type ResolvedOptions } from "../options.ts";
import { pathBelow, SchemaError, type SchemaProblem } from "../schema-error.ts";
import { missingImportAdvice } from "./advice.ts";
import { Claim, type ImportGraph, type SourceFile } from "./graph.ts";
import type { ImportStatement } from "./scan.ts";
import { type Located, type Root, SearchPath } from "./search.ts";
import { problemAt, type SourceReader, type SourceText } from "./source-file.ts";

/** What a graph is read from. */
export interface GraphRequest {
  readonly roots: readonly Root[];
  readonly options: ResolvedOptions;
  readonly reader: SourceReader;
  /** Searched after every other folder of the user's. They name no file that was asked for. */
  readonly fallbackDirs: readonly string[];
}

/** Reads the files asked for and all that they import. */
export function readImportGraph({ roots, options, reader, fallbackDirs }: GraphRequest): ImportGraph {
  const includeDirs = options.includeDirs.map((folder) => resolve(folder));
  for (;;) {
    const walk = new Walk(roots, new SearchPath([...includeDirs], roots, fallbackDirs), reader, options);
    // A new include folder changes the names of the files in it, so the walk starts again.
    if (walk.evidentFolder) includeDirs.push(walk.evidentFolder);
    else if (walk.problems.length > 0) throw new SchemaError(walk.problems);
    else return walk;
  }
}

class Walk implements ImportGraph {
  readonly roots = new Map<Root, SourceFile>();
  readonly files: SourceFile[] = [];
  readonly problems: SchemaProblem[] = [];
  readonly search: SearchPath;
  /** An include folder that was not given, but that the layout of the files shows. */
  evidentFolder: string | undefined;
  readonly #reader: SourceReader;
  readonly #options: ResolvedOptions;
  readonly #bySource = new Map<SourceText, SourceFile>();
  /** Of each visited file, the length of the longest chain of imports that starts with it. */
  readonly #heights = new Map<SourceFile, number>();

  constructor(roots: readonly Root[], search: SearchPath, reader: SourceReader, options: ResolvedOptions) {
    this.search = search;
    this.#reader = reader;
    this.#options = options;
    for (const root of roots) this.roots.set(root, this.#fileAt(search.locate(root), Claim.AskedFor));
    for (const file of this.roots.values()) this.#visit(file, 1);
  }

  #fileAt(located: Located, claim: Claim): SourceFile {
    const source = this.#reader.read(located.path);
    const file = this.#bySource.get(source) ?? { ...source, ...located, claim, targets: new Map() };
    this.#bySource.set(source, file);
    return claim < file.claim ? Object.assign(file, { name: located.name, claim }) : file;
  }

  /** A cycle ends here too, and is left for protoc to report. */
  #visit(file: SourceFile, depth: number): number {
    const known = this.#heights.get(file);
    if (known !== undefined || this.evidentFolder) return known ?? 0;
    let height = 1;
    this.#heights.set(file, height);
    for (const statement of file.imports) {
      const target = this.#follow(statement, file);
      if (!target) continue;
      file.targets.set(statement, target);
      const below = depth < this.#options.maxImportDepth ? this.#visit(target, depth + 1) : Infinity;
      if (depth + below > this.#options.maxImportDepth) {
        const message = overLimit("the chain of imports is too long", "maxImportDepth", this.#options);
        throw new SchemaError([problemAt(file, statement.at, message)]);
      }
      height = Math.max(height, below + 1);
    }
    this.#heights.set(file, height);
    this.files.push(file);
    return height;
  }

  #follow(statement: ImportStatement, importer: SourceFile): SourceFile | undefined {
    const written = statement.path.replaceAll("\\", "/");
    const name = posix.normalize(written);
    if (posix.isAbsolute(name) || /^[a-z]:\//i.test(name)) {
      const message = `the import "${written}" is an absolute path. Write it below an include folder.`;
      this.problems.push(problemAt(importer, statement.at, message));
      return undefined;
    }
    const beside = (): Located | undefined => this.search.findBeside(name, importer);
    const explicit = /^\.\.?\//.test(written) ? beside() : undefined;
    const searched = explicit ? undefined : this.search.find(name, importer);
    const located = explicit ?? searched ?? beside();
    if (located) return this.#fileAt(located, searched ? Claim.Searched : Claim.Relative);

    const above = name.startsWith("../") ? undefined : this.search.findAbove(name, importer);
    const fallback = this.search.findFallback(name);
    // A library's own folder must not become an include folder, from where it would hide the user's files.
    const isOwnFolder = above === importer.folder && fallback !== undefined;
    if (above && !isOwnFolder && isEvident(above, name, importer)) this.evidentFolder ??= above;
    else if (fallback) return this.#fileAt(fallback, Claim.Searched);
    const advice = missingImportAdvice(written, importer, this.search, above);
    this.problems.push(problemAt(importer, statement.at, advice));
    return undefined;
  }
}

/**
 * Whether a folder above a file is plainly the top of its tree, and not one that happens to hold a file
 * of that name: the path down spells the file's package, or starts as the import does.
 */
function isEvident(folder: string, name: string, importer: SourceFile): boolean {
  const down = pathBelow(folder, dirname(importer.path))?.split("/") ?? [];
  return down.join(".") === importer.packageName || name.startsWith(`${down[0]}/`);
}
