import { join } from "node:path";
import type { JsonObject } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { errorCode } from "../files/file-error.ts";
import { parseJsonObject } from "../files/json.ts";
import { readText } from "../files/text.ts";
import type { Folders } from "./folders.ts";

/** The paths of a file in the system folder, then in the user folder. */
export function defaultsFiles({ paths }: Folders, name: string): string[] {
  // A folder that is also the workspace holds what was set at run time, which `reset` must be able to undo.
  return [paths.system, paths.user].flatMap((folder) => {
    return folder === undefined || folder === paths.workspace ? [] : join(folder, name);
  });
}

/** Reads a JSON file of the system or user folder. A missing one is `{}`. */
export function readDefaultsFile(path: string): JsonObject {
  try {
    return parseJsonObject(readText(path), path);
  } catch (cause) {
    if (errorCode(cause) === "ENOENT") return {};
    throw new RpcException(messageOf(cause), ResultCode.ERROR_MODEL_INVALID, { cause });
  }
}
