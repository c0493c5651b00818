import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { writeAtomicSync } from "../../files/atomic.ts";
import { statOf } from "../find/discover.ts";
import { protocIdentity } from "./protoc.ts";
import type { ProtocOutput } from "./run-protoc.ts";
import type { View } from "./view.ts";

/** Part of every key, so that entries of another layout are never opened. */
const format = 1;
const digestSize = 32;
const suffix = ".descriptors";
const kept = { entries: 256, bytes: 256 * 1024 * 1024 };

/** One schema's place in the cache. Neither function ever fails: a bad cache only costs time. */
export interface CacheEntry {
  read(): ProtocOutput | undefined;
  write(output: ProtocOutput): void;
}

/** The entry for a view: its key is the compiler, and the name and content of every file. */
export function cacheEntry(view: View, cache: true | string): CacheEntry {
  const hash = createHash("sha256").update(JSON.stringify([format, protocIdentity(), view.roots]));
  for (const [name, { text }] of view.files) hash.update(JSON.stringify([name, text.length])).update(text);
  const key = hash.digest("hex");
  const path = (): string => join(cache === true ? defaultFolder() : resolve(cache), key + suffix);
  return {
    read: () => attempt(() => readEntry(path(), key)),
    write: (output) => attempt(() => writeEntry(path(), key, output)),
  };
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Where this package keeps what it can make again. */
export function defaultFolder(): string {
  const { GRPCKIT_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (GRPCKIT_CACHE_DIR) return resolve(GRPCKIT_CACHE_DIR);
  for (let folder = process.cwd(); folder !== dirname(folder); folder = dirname(folder)) {
    const modules = join(folder, "node_modules");
    if (statOf(modules)?.isDirectory()) return join(modules, ".cache", "grpckit");
  }
  return join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "grpckit");
}

function digestOf(key: string, body: Uint8Array): Buffer {
  return createHash("sha256").update(key).update(body).digest();
}

/** An entry is a digest of the rest, the length of protoc's warnings, those, and the descriptor set. */
function readEntry(path: string, key: string): ProtocOutput | undefined {
  const bytes = readFileSync(path);
  const body = bytes.subarray(digestSize);
  if (!digestOf(key, body).equals(bytes.subarray(0, digestSize))) return undefined;
  attempt(() => utimesSync(path, new Date(), new Date()));
  const split = 4 + body.readUInt32BE(0);
  return { stderr: body.toString("utf8", 4, split), descriptorSet: body.subarray(split) };
}

function writeEntry(path: string, key: string, { stderr, descriptorSet }: ProtocOutput): void {
  const body = Buffer.concat([Buffer.alloc(4), Buffer.from(stderr), descriptorSet]);
  body.writeUInt32BE(Buffer.byteLength(stderr));
  mkdirSync(dirname(path), { recursive: true });
  writeAtomicSync(path, Buffer.concat([digestOf(key, body), body]), { flush: false });
  prune(dirname(path));
}

/** Removes the entries that were used longest ago, and never a file that is not an entry. */
function prune(folder: string): void {
  const entries = readdirSync(folder)
    .filter((name) => name.endsWith(suffix) && /^[0-9a-f]{64}\./.test(name))
    .map((name) => ({ path: join(folder, name), stats: statSync(join(folder, name)) }))
    .sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs);
  let bytes = 0;
  for (const [index, { path, stats }] of entries.entries()) {
    bytes += stats.size;
    if (index >= kept.entries || (index > 0 && bytes > kept.bytes)) rmSync(path, { force: true });
  }
}
