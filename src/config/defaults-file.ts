import type { JsonObject } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { errorCode } from "../files/file-error.ts";
import { parseJsonObject } from "../files/json.ts";
import { readText } from "../files/text.ts";

/** Reads a JSON file of the system or user folder. A missing one is `{}`. */
export function readDefaultsFile(path: string): JsonObject {
  try {
    return parseJsonObject(readText(path), path);
  } catch (cause) {
    if (errorCode(cause) === "ENOENT") return {};
    throw new RpcException(messageOf(cause), ResultCode.ERROR_MODEL_INVALID, { cause });
  }
}
