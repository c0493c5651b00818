import { atLeast, checkKnownOptions } from "../base/known-options.ts";

/** How much schema is accepted. */
export interface SchemaLimits {
  /** The size of all files together, imports included. Default: 268 435 456 (256 MiB). */
  maxBytes?: number;
  /** How deeply declarations and option values may nest. Default: 100. */
  maxDepth?: number;
  /** The longest chain of files that import each other. Default: 1000. */
  maxImportDepth?: number;
}

/** How schemas are found and loaded. */
export interface SchemaOptions extends SchemaLimits {
  /** Folders in which imports are looked for, in order, like protoc's `-I`. */
  includeDirs?: readonly string[];
  /** The folder for compiled descriptors, or `false` for none. Default: `node_modules/.cache/grpckit`. */
  cache?: boolean | string;
  /** Whether descriptors keep their comments, which reflection then shows. Default: true. */
  comments?: boolean;
}

/** Options with their defaults filled in. */
export type ResolvedOptions = Readonly<Required<SchemaOptions>>;

const defaults: ResolvedOptions = {
  includeDirs: [],
  cache: true,
  comments: true,
  maxBytes: 256 * 1024 * 1024,
  maxDepth: 100,
  maxImportDepth: 1000,
};

const knownOptions: Record<keyof SchemaOptions, true> = {
  includeDirs: true,
  cache: true,
  comments: true,
  maxBytes: true,
  maxDepth: true,
  maxImportDepth: true,
};

/** Checks options and fills in defaults. Throws a `TypeError` that names the option. */
export function resolveOptions(options: SchemaOptions = {}): ResolvedOptions {
  checkKnownOptions("A schema", options, knownOptions);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (name.startsWith("max")) atLeast(1, name, value);
    if (name === "includeDirs" && !(Array.isArray(value) && value.every((dir) => typeof dir === "string"))) {
      throw new TypeError("includeDirs must be a list of folders");
    }
  }
  return { ...defaults, ...Object.fromEntries(given) };
}

/** The words with which a schema beyond a limit is refused. */
export function overLimit(what: string, limit: keyof SchemaLimits, options: ResolvedOptions): string {
  return `${what} (${limit} is ${options[limit]}). Raise ${limit} to load it.`;
}
