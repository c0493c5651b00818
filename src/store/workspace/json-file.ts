import { readFile } from "node:fs/promises";
import type { JsonObject } from "@bufbuild/protobuf";
import { writeAtomic } from "../../files/atomic.ts";
import { FileError } from "../../files/file-error.ts";
import { parseJsonObject } from "../../files/json.ts";
import { decodeText } from "../../files/text.ts";
import { damaged, unreachable } from "../failures.ts";

/** The mode of a file that may hold secrets. */
export const ownerOnly = 0o600;

/** A JSON object however it was saved, or `undefined` if there is no such file. */
export async function readJsonFile(path: string): Promise<JsonObject | undefined> {
  try {
    return parseJsonObject(decodeText(await readFile(path), path), path);
  } catch (error) {
    if (error instanceof FileError) throw damaged(error.message, error);
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw unreachable(`read ${path}`, error);
  }
}

/** Writes atomically, in Python's form: four spaces, and only ASCII, which it reads in any locale. */
export async function writeJsonFile(path: string, value: JsonObject, mode?: number): Promise<void> {
  const text = JSON.stringify(value, null, 4).replaceAll(
    /[\u007f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  try {
    await writeAtomic(path, text, mode);
  } catch (error) {
    throw unreachable(`write ${path}`, error);
  }
}
