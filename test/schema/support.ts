import { join } from "node:path";
import { expect } from "vitest";
import { loadSchemaSync } from "../../src/index.ts";

export const cases = join(import.meta.dirname, "../cases/schema");
export const google = join(import.meta.dirname, "../../node_modules/google-proto-files");

/** A proto3 file of these lines. The first of them is line 2. */
export const proto = (...lines) => ['syntax = "proto3";', ...lines, ""].join("\n");

export const load = (source, options = {}) => loadSchemaSync(source, { cache: false, ...options });

export const namesOf = (files) => [...files].map((file) => file.proto.name);

/** The message of the SchemaError of a load, with a folder's path left out. */
export function refusalOf(folder, source = ".", options = {}) {
  try {
    load(join(folder, source), options);
  } catch (error) {
    expect(error.name).toBe("SchemaError");
    return error.message.replaceAll(`${folder}/`, "").replaceAll(folder, ".");
  }
  return expect.unreachable("the schema loaded");
}
