// Runs `buf breaking` on two descriptor sets. It reads no configuration of the user's, and no network.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { clone, create, type FileRegistry, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { inScratchFolder } from "../build/scratch.ts";
import { withImports } from "../schema/file-scope.ts";
import { nameMapEntries } from "./loose-descriptors.ts";

/** One of buf's findings. */
export interface Annotation {
  readonly type: string;
  readonly message: string;
  /** An import name on the new side. */
  readonly path?: string;
  readonly start_line?: number;
  readonly start_column?: number;
}

/** buf's wire rules pass over a method that is gone, but its callers do not. */
const config = { version: "v2", breaking: { use: ["WIRE_JSON", "RPC_NO_DELETE"] } };
const exitForFindings = 100;

/** The launcher of buf, which is an optional peer: beside this package, or else in the project. */
export function findBuf(projectFolder: string): string {
  for (const from of [import.meta.url, join(projectFolder, "package.json")]) {
    try {
      return createRequire(from).resolve("@bufbuild/buf/bin/buf");
    } catch {}
  }
  throw new Error("breaking needs @bufbuild/buf, which is not installed. Run: npm install -D @bufbuild/buf");
}

/** What breaks the wire format or JSON between two sets of files. */
export function runBuf(buf: string, before: FileRegistry, after: FileRegistry): Annotation[] {
  return inScratchFolder((folder) => {
    writeFileSync(join(folder, "before.binpb"), imageOf(before));
    writeFileSync(join(folder, "after.binpb"), imageOf(after));
    const args = ["breaking", "after.binpb", "--against=before.binpb", "--error-format=json"];
    const configs = ["--config", "--against-config"].flatMap((flag) => [flag, JSON.stringify(config)]);
    const { status, stdout, stderr, error } = spawnSync(process.execPath, [buf, ...args, ...configs], {
      cwd: folder,
      env: { ...process.env, BUF_CACHE_DIR: folder },
      encoding: "utf8",
      maxBuffer: Infinity,
    });
    if (status !== 0 && status !== exitForFindings) {
      throw new Error(`buf failed: ${error?.message ?? (stderr.trim() || `exit code ${status}`)}`);
    }
    return stdout.split("\n").flatMap((line) => (line ? JSON.parse(line) : []));
  });
}

function imageOf(registry: FileRegistry): Uint8Array {
  const file = Array.from(withImports(registry.files), ({ proto }) => proto);
  const set = clone(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file }));
  for (const { messageType } of set.file) messageType.forEach(nameMapEntries);
  return toBinary(FileDescriptorSetSchema, set);
}
