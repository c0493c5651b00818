/** A place in a file. Lines and columns count from 1. */
export interface FilePlace {
  readonly line?: number | undefined;
  readonly column?: number | undefined;
}

/** Something wrong with a file. The message reads `path:line:column: cause`. */
export class FileError extends Error {
  override name = "FileError";
  readonly path: string;
  readonly line: number | undefined;
  readonly column: number | undefined;
  /** The message without its place. */
  readonly problem: string;

  constructor(path: string, problem: string, options: FilePlace & ErrorOptions = {}) {
    super(`${placeText(path, options)}: ${problem}`, options);
    this.path = path;
    this.line = options.line;
    this.column = options.column;
    this.problem = problem;
  }
}

/** `path:line:column`, as far as they are known. */
export function placeText(path: string, { line, column }: FilePlace): string {
  return [path, line, column].filter((part) => part !== undefined).join(":");
}

/** The line and column of a position in a text. */
export function placeAt(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split("\n");
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

/** The `code` of a system error, such as `ENOENT`, also when it is the cause of a `FileError`. */
export function errorCode(error: unknown): string | undefined {
  const failure = error instanceof FileError ? error.cause : error;
  return (failure as NodeJS.ErrnoException | undefined)?.code;
}

/** A failed read, in words: `a.json: cannot be read: permission denied`. */
export function unreadable(path: string, cause: unknown): FileError {
  const { code, message } = cause as NodeJS.ErrnoException;
  if (code === "ENOENT") return new FileError(path, "no such file or folder", { cause });
  if (code === "EISDIR") return new FileError(path, "is a folder, not a file", { cause });
  return new FileError(path, `cannot be read: ${/^\w+: ([^,]+)/.exec(message)?.[1] ?? message}`, { cause });
}
