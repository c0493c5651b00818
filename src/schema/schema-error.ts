import { isAbsolute, relative, sep } from "node:path";
import { placeText } from "../files/file-error.ts";

/** One thing wrong with a schema. Lines and columns count from 1. */
export interface SchemaProblem {
  readonly message: string;
  /** The absolute path of the user's own file, where the problem has one. */
  readonly path?: string | undefined;
  readonly line?: number | undefined;
  readonly column?: number | undefined;
}

const problemsShown = 30;

/** A schema that cannot be loaded. Its message has a line per problem: `file:line:column: cause`. */
export class SchemaError extends Error {
  override name = "SchemaError";
  readonly problems: readonly SchemaProblem[];
  /** Where the first problem is. */
  readonly path: string | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;

  constructor(problems: string | readonly SchemaProblem[], options?: ErrorOptions) {
    const all = typeof problems === "string" ? [{ message: problems }] : problems;
    const lines = all.slice(0, problemsShown).map(problemText);
    if (all.length > problemsShown) lines.push(`and ${all.length - problemsShown} more`);
    super(lines.join("\n"), options);
    this.problems = all;
    this.path = all[0]?.path;
    this.line = all[0]?.line;
    this.column = all[0]?.column;
  }
}

/** A problem as one line. */
export function problemText(problem: SchemaProblem): string {
  const { path, message } = problem;
  return path === undefined ? message : `${placeText(shownPath(path), problem)}: ${message}`;
}

/** The path of `path` below `folder`, with forward slashes, if it is there. Both are resolved paths. */
export function pathBelow(folder: string, path: string): string | undefined {
  const below = path.startsWith(folder + sep) ? path.slice(folder.length + 1) : relative(folder, path);
  const outside = below === ".." || below.startsWith(`..${sep}`) || isAbsolute(below);
  return outside ? undefined : below.replaceAll(sep, "/");
}

/** A path as the user would type it: relative if it is below the current folder. */
export function shownPath(path: string): string {
  const below = pathBelow(process.cwd(), path);
  return below === undefined ? path : below || ".";
}
