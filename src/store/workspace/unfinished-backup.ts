// A backup is marked as unfinished by a config.json that is no JSON, which its last step replaces. So every
// release refuses to start on it, and so does a Python server.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { writeAtomic } from "../../files/atomic.ts";
import { fileOfDocument } from "./file-names.ts";
import { ownerOnly } from "./json-file.ts";

/** The document whose file holds the mark. */
export const markedDocument = "config";

const mark = "This backup is unfinished.";

export function markUnfinished(folder: string): Promise<void> {
  return writeAtomic(join(folder, fileOfDocument(markedDocument)), `${mark}\n`, ownerOnly);
}

export async function isUnfinishedBackup(folder: string): Promise<boolean> {
  const text = await readFile(join(folder, fileOfDocument(markedDocument)), "utf8").catch(() => "");
  return text.startsWith(mark);
}

export async function refuseUnfinishedBackup(folder: string): Promise<void> {
  if (!(await isUnfinishedBackup(folder))) return;
  throw new RpcException(
    `${folder} holds a backup that was not finished. Use another one, or run "grpckit store backup" again.`,
    ResultCode.ERROR_MODEL_INVALID,
  );
}
