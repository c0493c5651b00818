import { realpathSync, statSync } from "node:fs";
import { FileError, placeAt, unreadable } from "../../files/file-error.ts";
import { decodeText, readBytes } from "../../files/text.ts";
import { overLimit, type ResolvedOptions } from "../options.ts";
import { SchemaError, type SchemaProblem } from "../schema-error.ts";
import { type Outline, scanProto } from "./scan.ts";

/** The content of a `.proto` file. */
export interface SourceText extends Outline {
  readonly text: string;
  /** About how it was saved. */
  readonly warnings: readonly SchemaProblem[];
}

/** A problem at an offset of a file's text. */
export function problemAt(
  file: { path: string; text: string },
  offset: number,
  message: string,
): SchemaProblem {
  return { path: file.path, ...placeAt(file.text, offset), message };
}

/** Reads each file of one schema once, whatever links lead to it, within the limits. */
export class SourceReader {
  readonly #options: ResolvedOptions;
  readonly #byPath = new Map<string, SourceText>();
  #bytes = 0;

  constructor(options: ResolvedOptions) {
    this.#options = options;
  }

  /** The same object for every path of one file. */
  read(path: string): SourceText {
    let source = this.#byPath.get(path);
    if (!source) {
      const real = realPathOf(path);
      source = this.#byPath.get(real) ?? this.#parse(path);
      this.#byPath.set(path, source).set(real, source);
    }
    return source;
  }

  /** From now on, gives this text for a file that has been read. */
  replace(path: string, text: string): void {
    const old = this.read(path);
    const source = { ...old, text, ...scanProto(text, Infinity) };
    for (const [each, known] of this.#byPath) if (known === old) this.#byPath.set(each, source);
  }

  /** A file's bytes, which count towards `maxBytes`. */
  bytes(path: string): Buffer {
    const stats = statSync(path);
    if (!stats.isFile()) throw new SchemaError([{ path, message: "is not a regular file" }]);
    this.#bytes += stats.size;
    if (this.#bytes <= this.#options.maxBytes) return readBytes(path);
    throw new SchemaError([
      { path, message: overLimit("the schema is too large", "maxBytes", this.#options) },
    ]);
  }

  #parse(path: string): SourceText {
    const { text, warnings } = decodeProto(this.bytes(path), path);
    const outline = scanProto(text, this.#options.maxDepth);
    if (outline.tooDeepAt === undefined) return { text, warnings, ...outline };
    const message = overLimit("the schema nests too deeply", "maxDepth", this.#options);
    throw new SchemaError([problemAt({ path, text }, outline.tooDeepAt, message)]);
  }
}

function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** An unknown code page is allowed in comments, as in protoc, but not where it would change a value. */
function decodeProto(bytes: Uint8Array, path: string): Pick<SourceText, "text" | "warnings"> {
  try {
    return { text: decodeText(bytes, path), warnings: [] };
  } catch (error) {
    const text = decodeText(bytes, path, { lenient: true });
    const code = text.replaceAll(
      /("(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')|\/\/.*|\/\*[\s\S]*?\*\//g,
      (all, kept) => {
        return kept ?? all.replaceAll("\ufffd", "?");
      },
    );
    const doubt = code.indexOf("\ufffd");
    const { problem, line, column } = error as FileError;
    if (doubt >= 0) throw new FileError(path, problem, placeAt(text, doubt));
    const message =
      "this comment is neither Unicode nor Windows-1252, so its letters are lost in generated code. " +
      "Save the file as UTF-8.";
    return { text, warnings: [{ path, line, column, message }] };
  }
}
