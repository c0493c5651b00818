// Nest reads the schema with proto-loader, for the shape of its messages. grpckit reads it too, with protoc.
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { packageRoot } from "../files/package.ts";
import { librariesFolder } from "../schema/find/libraries.ts";
import { loadSchema, type SchemaSource } from "../schema/load.ts";
import type { Schema } from "../schema/schema.ts";
import type { NestOptions } from "./options.ts";

export function loadNestSchema(options: NestOptions, source: SchemaSource | undefined): Promise<Schema> {
  return loadSchema(source ?? protoPaths(options), { includeDirs: options.loader?.includeDirs ?? [] });
}

/** Lets proto-loader find the libraries that grpckit carries, such as `buf/validate`, if the schema uses any. */
export function withLibraries(options: NestOptions, { registry }: Schema): NestOptions["loader"] {
  if (options.protoPath === undefined) return options.loader;
  const names = Array.from(registry.files, (file) => file.proto.name);
  const carried = [librariesFolder(), join(packageRoot(), "proto")].filter((folder) =>
    names.some((name) => existsSync(join(folder, name))),
  );
  if (carried.length === 0) return options.loader;
  const own = options.loader?.includeDirs ?? [...protoPaths(options).map(dirname), "."];
  return { ...options.loader, includeDirs: [...own, ...carried] };
}

/** proto-loader looks for a relative path in the include folders first. */
function protoPaths({ protoPath = [], loader }: NestOptions): string[] {
  const folders = loader?.includeDirs ?? [];
  return [protoPath]
    .flat()
    .map((path) => folders.map((each) => resolve(each, path)).find(existsSync) ?? path);
}
