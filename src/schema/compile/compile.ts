import { type Root, rootsOf } from "../find/search.ts";
import { resolveOptions, type SchemaOptions } from "../options.ts";
import { problemText } from "../schema-error.ts";
import { type CacheEntry, cacheEntry } from "./cache.ts";
import { refusalOf, warningsOf } from "./diagnostics.ts";
import {
  type Finding,
  mended,
  type Prepared,
  prepare,
  readingWarnings,
  withSchemaErrors,
} from "./prepare.ts";
import { type ProtocResult, runProtoc, runProtocSync } from "./run-protoc.ts";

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
  /** Those of the warnings that tell of an option which was left out. */
  readonly dropped: string[];
  /** How each file was asked for, and its import name. */
  readonly origins: (Root & { readonly name: string })[];
}

/** Compiles `.proto` files and folders of them. Throws a `SchemaError`. */
export async function compileSchema(
  paths: string | readonly string[],
  options?: SchemaOptions,
  finding?: Finding,
): Promise<Compiled> {
  const schema = preparePaths(paths, options, finding);
  return compilePrepared(schema).catch((error) => compilePrepared(mended(schema, error)));
}

/** The blocking form of `compileSchema`. */
export function compileSchemaSync(
  paths: string | readonly string[],
  options?: SchemaOptions,
  finding?: Finding,
): Compiled {
  const schema = preparePaths(paths, options, finding);
  try {
    return compilePreparedSync(schema);
  } catch (error) {
    return compilePreparedSync(mended(schema, error));
  }
}

/** Compiles a schema just as it is. */
export async function compilePrepared(schema: Prepared): Promise<Compiled> {
  const cache = cacheOf(schema);
  return finish(schema, cache?.read() ?? remembered(cache, await runProtoc(schema.view)));
}

function compilePreparedSync(schema: Prepared): Compiled {
  const cache = cacheOf(schema);
  return finish(schema, cache?.read() ?? remembered(cache, runProtocSync(schema.view)));
}

function preparePaths(paths: string | readonly string[], given?: SchemaOptions, finding?: Finding): Prepared {
  const options = resolveOptions(given);
  const roots = withSchemaErrors(() => rootsOf([paths].flat()));
  return prepare(roots, options, finding);
}

function cacheOf({ request: { options }, view }: Prepared): CacheEntry | undefined {
  return options.cache ? cacheEntry(view, options.cache) : undefined;
}

function remembered(cache: CacheEntry | undefined, result: ProtocResult): ProtocResult {
  if (result.descriptorSet) cache?.write(result);
  return result;
}

function finish(schema: Prepared, { descriptorSet, stderr }: ProtocResult): Compiled {
  const { graph, view, mends } = schema;
  if (!descriptorSet) throw refusalOf(stderr, view, graph);
  return {
    roots: view.roots,
    descriptorSet,
    sources: new Map([...view.files].map(([name, { source }]) => [name, source.path])),
    warnings: [...readingWarnings(schema), ...warningsOf(stderr, view, graph).map(problemText)],
    dropped: mends?.dropped.map(problemText) ?? [],
    origins: [...graph.roots].map(([root, { name }]) => ({ ...root, name })),
  };
}
