import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { errorCode, unreadable } from "../../files/file-error.ts";
import { shown } from "../paths.ts";

/** A short fingerprint of some content. */
export function digestOf(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 20);
}

/** A file's bytes, or nothing if no file is there. */
export function contentOf(path: string): Buffer | undefined {
  try {
    // A first build finds none of its files, and an exception for each would be slow.
    return existsSync(path) ? readFileSync(path) : undefined;
  } catch (error) {
    if (["ENOENT", "EISDIR"].includes(errorCode(error) ?? "")) return undefined;
    throw unreadable(shown(path), error);
  }
}

/** Whether content is what had this digest, if need be before Git checked it out with CRLF. */
export function hasDigest(content: Buffer, digest: string): boolean {
  if (digestOf(content) === digest) return true;
  if (!content.includes("\r\n")) return false;
  return digestOf(Buffer.from(content.toString("latin1").replaceAll("\r\n", "\n"), "latin1")) === digest;
}
