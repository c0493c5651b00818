import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { JsonObject } from "@bufbuild/protobuf";
import { unreachable } from "../failures.ts";
import { documentOfFile } from "./file-names.ts";
import { readJsonFile } from "./json-file.ts";
import { pythonQueuesFile } from "./workspace-events.ts";

/** Every document in a workspace, by name. */
export async function readDocuments(workspace: string): Promise<Map<string, JsonObject>> {
  const files = await readdir(workspace).catch((error) => {
    throw unreachable(`read the workspace ${workspace}`, error);
  });
  const documents = new Map<string, JsonObject>();
  for (const file of files.toSorted()) {
    const name = documentOfFile(file);
    const path = join(workspace, file);
    if (name === undefined || file === pythonQueuesFile) continue;
    if ((await stat(path).catch(() => undefined))?.isFile() === false) continue;
    const value = await readJsonFile(path);
    if (value) documents.set(name, value);
  }
  return documents;
}
