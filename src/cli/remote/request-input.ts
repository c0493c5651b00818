import { fstatSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { FileError, placeText } from "../../files/file-error.ts";
import { parseJson } from "../../files/json.ts";
import type { ExactJson } from "../../files/json-number.ts";
import { decodeText, readText } from "../../files/text.ts";
import { note } from "../output.ts";
import { UsageError } from "../usage-error.ts";
import { type JsonDocument, JsonDocuments } from "./json-documents.ts";

/** A JSON value that the user gave, and where, for errors. */
export interface Given {
  readonly json: ExactJson;
  readonly place: string;
}

const stdinName = "stdin";

/** Whether a value of `-d` stands for the standard input. */
export function meansStdin(data: string): boolean {
  return /^(@|-|@-)$/.test(data);
}

/** The documents of `-d JSON` or `-d @FILE`. */
export function documentsIn(data: string): Given[] {
  const path = data.startsWith("@") ? data.slice(1) : undefined;
  return documentsOf(path === undefined ? data : readText(path), path ?? "-d");
}

/** The documents on the standard input, each as soon as it is complete. */
export async function* documentsOnStdin(): AsyncIterable<Given> {
  if (process.stdin.isTTY) note("Type each request as JSON. Ctrl-D ends.");
  const documents = new JsonDocuments();
  const decoded = (document: JsonDocument): Given => parsed(document, stdinName, "bytes");
  // Held back until it shows the encoding; and to the end for UTF-16, which cannot be cut byte by byte.
  let held: string | undefined = "";
  for await (const chunk of process.stdin) {
    let piece: string = chunk.toString("latin1");
    if (held !== undefined) {
      held += piece;
      if (!/^(\xef\xbb\xbf|[\t-~]{2})/.test(held.slice(0, 3))) continue;
      [piece, held] = [held.replace(/^\xef\xbb\xbf/, ""), undefined];
    }
    for (const document of documents.push(piece)) yield decoded(document);
  }
  if (held) yield* documentsOf(decodeText(Buffer.from(held, "latin1"), stdinName), stdinName);
  for (const document of documents.end()) yield decoded(document);
}

/** Whether something was piped or redirected into the command. */
export async function hasPipedInput(): Promise<boolean> {
  const stats = fstatSync(0);
  if (!stats.isSocket()) return stats.isFIFO() || stats.isFile();
  // A parent in Node gives its child a socket whether it means to write or not, and may never close it.
  process.stdin.read(0);
  await pause(50);
  return process.stdin.readableLength > 0;
}

function documentsOf(text: string, path: string): Given[] {
  const documents = new JsonDocuments();
  return [...documents.push(text), ...documents.end()].map((document) => parsed(document, path, "text"));
}

function parsed({ text, line, column }: JsonDocument, path: string, form: "text" | "bytes"): Given {
  try {
    const json = parseJson(form === "text" ? text : decodeText(Buffer.from(text, "latin1"), path), path);
    return { json, place: placeText(path, { line }) };
  } catch (cause) {
    if (!(cause instanceof FileError)) throw cause;
    const { line: within = 1, column: across = 1 } = cause;
    const place = { line: line + within - 1, column: within === 1 ? column + across - 1 : across };
    throw new UsageError(`${placeText(path, place)}: ${cause.problem}`, { cause });
  }
}
