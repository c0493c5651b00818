import { Claim, type ImportGraph, type SourceFile } from "../find/graph.ts";
import { SchemaError, shownPath } from "../schema-error.ts";
import { withIncludeDirs } from "../spelling.ts";

/** A file as protoc is shown it: in UTF-8, under one name, importing others by theirs. */
export interface ViewFile {
  readonly source: SourceFile;
  readonly text: string;
  /** After each rewritten import: its end in `text`, and how much longer `text` has become. */
  readonly shifts: readonly { readonly end: number; readonly by: number }[];
}

/** The normalised schema that protoc compiles. */
export interface View {
  /** The import names of the files asked for, sorted. */
  readonly roots: string[];
  readonly files: ReadonlyMap<string, ViewFile>;
}

/** What to do when two different files that were asked for would have one import name. */
export type OnClash = "refuse" | "rename";

/** Gives each file of a graph its final name, and rewrites the imports to match. */
export function viewOf(graph: ImportGraph, onClash: OnClash): View {
  const named = new Map<string, SourceFile>();
  for (const file of graph.files.toSorted((a, b) => a.claim - b.claim)) {
    const parents = file.path.split(/[\\/]/).slice(1, -file.name.split("/").length);
    let holder = named.get(file.name);
    while (holder && !isCopy(file, holder)) {
      const parent = parents.pop();
      if (!parent || (file.claim === Claim.AskedFor && onClash === "refuse")) throw clash(file, holder);
      file.name = `${parent}/${file.name}`;
      holder = named.get(file.name);
    }
    if (/[\p{Cc}\\]/u.test(file.name)) {
      const message = "a schema's path cannot hold a backslash or a control character. Rename it.";
      throw new SchemaError([{ path: file.path, message }]);
    }
    if (!holder) named.set(file.name, file);
  }
  return {
    roots: [...new Set([...graph.roots.values()].map((file) => file.name))].sort(),
    files: new Map([...named].map(([name, file]) => [name, rewritten(file)])),
  };
}

/** Vendored copies of a file are that file, as long as what they import is the same too. */
function isCopy(a: SourceFile, b: SourceFile): boolean {
  const imported = (file: SourceFile): string =>
    [...file.targets.values()].map(({ text }) => text).join("\0");
  return a.text === b.text && imported(a) === imported(b);
}

function clash(file: SourceFile, holder: SourceFile): SchemaError {
  const message =
    `this file and ${shownPath(holder.path)} would both be imported as "${file.name}". ` +
    `Rename one, or put first a folder that holds both, ${withIncludeDirs}.`;
  return new SchemaError([{ path: file.path, message }]);
}

function rewritten(source: SourceFile): ViewFile {
  const shifts: { end: number; by: number }[] = [];
  let text = "";
  let copied = 0;
  for (const [{ start, end }, { name }] of source.targets) {
    const written = source.text.slice(start, end);
    // The line breaks of a path that was written in pieces stay, and with them every line number.
    const wanted = `"${name.replaceAll('"', '\\"')}"${written.replaceAll(/[^\n]/g, "")}`;
    if (written === wanted) continue;
    text += source.text.slice(copied, start) + wanted;
    copied = end;
    shifts.push({ end: text.length, by: text.length - end });
  }
  return { source, text: text + source.text.slice(copied), shifts };
}

/** The offset in the user's text of a place that protoc names, counting bytes and tab stops of 8. */
export function sourceOffset({ text, shifts }: ViewFile, line: number, column: number): number {
  let offset = 0;
  for (let passed = 1; passed < line; passed++) offset = text.indexOf("\n", offset) + 1 || text.length;
  for (let width = 0; width < column - 1 && offset < text.length && text[offset] !== "\n"; ) {
    const character = String.fromCodePoint(text.codePointAt(offset) ?? 0);
    width += character === "\t" ? 8 - (width % 8) : Buffer.byteLength(character);
    offset += character.length;
  }
  return offset - (shifts.findLast((shift) => shift.end <= offset)?.by ?? 0);
}
