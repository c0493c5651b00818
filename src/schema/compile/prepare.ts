import { resolve } from "node:path";
import { FileError } from "../../files/file-error.ts";
import { isUnknownOption } from "../find/advice.ts";
import type { ImportGraph } from "../find/graph.ts";
import { type GraphRequest, readImportGraph } from "../find/import-graph.ts";
import type { Root } from "../find/search.ts";
import { SourceReader } from "../find/source-file.ts";
import { mendOptions, type OptionMends } from "../find/undeclared-options.ts";
import type { ResolvedOptions } from "../options.ts";
import { problemText, SchemaError } from "../schema-error.ts";
import { type OnClash, type View, viewOf } from "./view.ts";

/** What our own callers may say, beyond the public options. */
export interface Finding {
  /** Default: `"refuse"`. */
  readonly onClash?: OnClash;
  /** Searched for the imports that are in none of the user's other folders. */
  readonly fallbackDirs?: readonly string[];
}

/** A schema that has been read, and is ready for protoc. */
export interface Prepared {
  readonly request: GraphRequest & Required<Finding>;
  readonly graph: ImportGraph;
  readonly view: View;
  readonly mends?: OptionMends;
}

/** Reads files and their imports. Throws a `SchemaError`. */
export function prepare(roots: readonly Root[], options: ResolvedOptions, finding: Finding = {}): Prepared {
  const { onClash = "refuse", fallbackDirs = [] } = finding;
  return read({ roots, options, reader: new SourceReader(options), onClash, fallbackDirs });
}

function read(request: Prepared["request"]): Prepared {
  const graph = withSchemaErrors(() => readImportGraph(request));
  return { request, graph, view: viewOf(graph, request.onClash) };
}

/** The schema for a second try, if protoc refused it for undeclared options. Any other error is thrown again. */
export function mended({ request, graph, mends: earlier }: Prepared, error: unknown): Prepared {
  if (earlier || !(error instanceof SchemaError && error.problems.some(isUnknownOption))) throw error;
  const mends = mendOptions(graph);
  if (mends.texts.size === 0) throw error;
  for (const [file, text] of mends.texts) request.reader.replace(file.path, text);
  return { ...read(request), mends };
}

/** What there is to say of a schema besides what protoc says. */
export function readingWarnings({ graph, mends }: Prepared): string[] {
  const saved = graph.files.flatMap((file) => file.warnings);
  return [...saved, ...(mends?.imported ?? []), ...(mends?.dropped ?? [])].map(problemText);
}

/** Reports a file that cannot be read like any other problem of a schema. */
export function withSchemaErrors<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    if (!(cause instanceof FileError)) throw cause;
    const { path, line, column, problem } = cause;
    throw new SchemaError([{ path: resolve(path), line, column, message: problem }], { cause });
  }
}
