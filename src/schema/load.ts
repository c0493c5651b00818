import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isMessage, toBinary } from "@bufbuild/protobuf";
import {
  type FileDescriptorProto,
  type FileDescriptorSet,
  FileDescriptorSetSchema,
} from "@bufbuild/protobuf/wkt";
import { type Compiled, compileSchema, compileSchemaSync } from "./compile/compile.ts";
import { decodeDescriptorSet } from "./compile/descriptor-set.ts";
import { linkFiles } from "./compile/link.ts";
import { withSchemaErrors } from "./compile/prepare.ts";
import { repairFiles } from "./compile/repair.ts";
import { isDescriptorSetFile } from "./find/discover.ts";
import { SourceReader } from "./find/source-file.ts";
import { overLimit, type ResolvedOptions, resolveOptions, type SchemaOptions } from "./options.ts";
import { type Schema, schemaOf } from "./schema.ts";
import { SchemaError } from "./schema-error.ts";

/** The path or file URL of a `.proto` file, a folder or a descriptor set; or a descriptor set itself. */
export type SchemaItem = string | URL | Uint8Array | FileDescriptorSet;

/** What a schema is loaded from. */
export type SchemaSource = SchemaItem | readonly SchemaItem[];

/** Loads a schema. Rejects with a `SchemaError`. */
export async function loadSchema(source: SchemaSource, options?: SchemaOptions): Promise<Schema> {
  const inputs = sortInputs(source, resolveOptions(options));
  return link(inputs, inputs.paths && (await compileSchema(inputs.paths, options, { onClash: "rename" })))
    .schema;
}

/** The blocking form of `loadSchema`, for start-up. */
export function loadSchemaSync(source: SchemaSource, options?: SchemaOptions): Schema {
  return loadWithOrigins(source, options).schema;
}

/** A schema, and how those of its files that were compiled were asked for. */
export interface Loaded {
  readonly schema: Schema;
  readonly origins: Compiled["origins"];
}

/** Like `loadSchemaSync`, for the namespaces, which follow the paths that were given. */
export function loadWithOrigins(source: SchemaSource, options?: SchemaOptions): Loaded {
  const inputs = sortInputs(source, resolveOptions(options));
  return link(inputs, inputs.paths && compileSchemaSync(inputs.paths, options, { onClash: "rename" }));
}

interface Inputs {
  /** What needs compiling, if anything does. */
  readonly paths: string[] | undefined;
  readonly precompiled: FileDescriptorProto[];
  readonly options: ResolvedOptions;
}

function sortInputs(source: SchemaSource, options: ResolvedOptions): Inputs {
  const reader = new SourceReader(options);
  const paths: string[] = [];
  const sets: FileDescriptorProto[][] = [];
  for (const given of [source].flat()) {
    const item = given instanceof URL ? fileURLToPath(given) : given;
    if (typeof item !== "string") {
      sets.push(decodeDescriptorSet(bytesOf(item, options), options));
    } else if (!isDescriptorSetFile(item)) {
      paths.push(item);
    } else {
      const bytes = withSchemaErrors(() => reader.bytes(resolve(item)));
      sets.push(decodeDescriptorSet(bytes, options, resolve(item)));
    }
  }
  const precompiled = sets.flat();
  repairFiles(precompiled);
  return { paths: paths.length > 0 || sets.length === 0 ? paths : undefined, precompiled, options };
}

/** A set given as a message is copied through its bytes, so that the caller's own is never changed. */
function bytesOf(set: Uint8Array | FileDescriptorSet, options: ResolvedOptions): Uint8Array {
  if (!(set instanceof Uint8Array || isMessage(set, FileDescriptorSetSchema))) {
    throw new TypeError("a schema is loaded from a path, a file URL, a descriptor set, or a list of them");
  }
  const bytes = set instanceof Uint8Array ? set : toBinary(FileDescriptorSetSchema, set);
  if (bytes.length <= options.maxBytes) return bytes;
  throw new SchemaError(overLimit("the schema is too large", "maxBytes", options));
}

function link({ precompiled, options }: Inputs, compiled: Compiled | undefined): Loaded {
  for (const warning of compiled?.dropped ?? []) process.emitWarning(warning);
  const fresh = compiled ? decodeDescriptorSet(compiled.descriptorSet, options) : [];
  const registry = linkFiles([...fresh, ...precompiled], options);
  const names = [...(compiled?.roots ?? []), ...precompiled.map((file) => file.name)];
  const files = names.flatMap((name) => registry.getFile(name) ?? []);
  return { schema: schemaOf(registry, files), origins: compiled?.origins ?? [] };
}
