import { join } from "node:path";
import type { JsonObject } from "@bufbuild/protobuf";
import { parseJsonObject } from "../../files/json.ts";
import { readText } from "../../files/text.ts";
import { statOf } from "../../schema/find/discover.ts";

/** The `package.json` in a folder, or nothing but `{}`. */
export function readManifest(folder: string): JsonObject {
  const path = join(folder, "package.json");
  return statOf(path) ? parseJsonObject(readText(path), path) : {};
}

export function tableIn(manifest: JsonObject, key: string): JsonObject {
  return Object(manifest[key] ?? {});
}
