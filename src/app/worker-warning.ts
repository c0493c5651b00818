import cluster from "node:cluster";
import { rpcItems } from "../config/rpc-items.ts";
import type { Resources } from "./resources.ts";
import type { RpcServerOptions } from "./server-options.ts";

/** Workers share a port, so their callers cannot tell that each has a state of its own. */
export function warnOfSplitState({ withEvents }: RpcServerOptions, { settings, logs }: Resources): void {
  if (!cluster.isWorker || settings.of(rpcItems.storeUrl).strVal) return;
  if (!withEvents && settings.served.length === 0) return;
  const effect = withEvents
    ? "a listener misses the events that are sent to the others"
    : "a setting changes on one of them only";
  logs
    .get("RpcServer")
    .warning(
      `this server is a worker of node:cluster, and each worker has its own state: ${effect}. ` +
        "Set rpc-store-url, so that they share it.",
    );
}
