import type { JsonObject } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { Store } from "../store/store.ts";

/** A JSON object that a manager keeps between runs. */
export interface ManagerState {
  /** The saved object, `{}` at first. */
  read(): Promise<JsonObject>;
  /** Replaces it, and resolves once that is durable. */
  save(value: JsonObject): Promise<void>;
  /** Changes it atomically. Among replicas `change` may run more than once, so it must have no effects. */
  update(change: (current: JsonObject) => JsonObject): Promise<JsonObject>;
}

const serverDocuments: ReadonlySet<string> = new Set(["config", "loggers", "proxy", "queues"]);

export function managerState(store: Store, fileName: string): ManagerState {
  const name = fileName.replace(/\.json$/, "");
  if (serverDocuments.has(name.toLowerCase())) {
    throw new RpcException(
      `${name}.json is the server's own. Choose another name.`,
      ResultCode.ERROR_PARAM_INVALID,
    );
  }
  const document = store.document(name);
  return {
    read: () => document.read(),
    save: async (value) => void (await document.update(() => value)),
    update: (change) => document.update(change),
  };
}
