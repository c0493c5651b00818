import { resolve } from "node:path";
import { FileError } from "../../files/file-error.ts";
import type { ImportGraph } from "../find/graph.ts";
import { readImportGraph } from "../find/import-graph.ts";
import { type Root, rootsOf } from "../find/search.ts";
import { resolveOptions, type SchemaOptions } from "../options.ts";
import { problemText, SchemaError } from "../schema-error.ts";
import { type CacheEntry, cacheEntry } from "./cache.ts";
import { readDiagnostics } from "./diagnostics.ts";
import { type ProtocResult, runProtoc, runProtocSync } from "./run-protoc.ts";
import { type OnClash, type View, viewOf } from "./view.ts";

/** A compiled schema. */
export interface Compiled {
  /** The import names of the files asked for, sorted. */
  readonly roots: string[];
  /** A `FileDescriptorSet` of all files in dependency order, with source info. */
  readonly descriptorSet: Uint8Array;
  /** The absolute path of every file, by import name. */
  readonly sources: Map<string, string>;
  /** Each reads `file:line:column: text`. */
  readonly warnings: string[];
  /** How each file was asked for, and its import name. */
  readonly origins: (Root & { readonly name: string })[];
}

/** Compiles `.proto` files and folders of them. Throws a `SchemaError`. */
export async function compileSchema(
  paths: string | readonly string[],
  options?: SchemaOptions,
  onClash: OnClash = "refuse",
): Promise<Compiled> {
  const job = prepare(paths, options, onClash);
  return finish(job, job.cache?.read() ?? remembered(job, await runProtoc(job.view)));
}

/** The blocking form of `compileSchema`. */
export function compileSchemaSync(
  paths: string | readonly string[],
  options?: SchemaOptions,
  onClash: OnClash = "refuse",
): Compiled {
  const job = prepare(paths, options, onClash);
  return finish(job, job.cache?.read() ?? remembered(job, runProtocSync(job.view)));
}

interface Job {
  readonly graph: ImportGraph;
  readonly view: View;
  readonly cache: CacheEntry | undefined;
}

function prepare(paths: string | readonly string[], given: SchemaOptions | undefined, onClash: OnClash): Job {
  const options = resolveOptions(given);
  const graph = withSchemaErrors(() => readImportGraph(rootsOf([paths].flat()), options));
  const view = viewOf(graph, onClash);
  return { graph, view, cache: options.cache ? cacheEntry(view, options.cache) : undefined };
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

function remembered({ cache }: Job, result: ProtocResult): ProtocResult {
  if (result.descriptorSet) cache?.write(result);
  return result;
}

function finish({ graph, view }: Job, { descriptorSet, stderr }: ProtocResult): Compiled {
  const { errors, warnings } = readDiagnostics(stderr, view, graph);
  if (!descriptorSet) throw new SchemaError(errors.length > 0 ? errors : "protoc failed without a message");
  return {
    roots: view.roots,
    descriptorSet,
    sources: new Map([...view.files].map(([name, { source }]) => [name, source.path])),
    warnings: [...errors, ...warnings].map(problemText),
    origins: [...graph.roots].map(([root, { name }]) => ({ ...root, name })),
  };
}
