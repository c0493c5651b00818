import type { Logger } from "../core/logger.ts";
import { memoryStore } from "./local/memory-store.ts";
import type { NatsOptions } from "./nats/options.ts";
import type { Store } from "./store.ts";
import { openWorkspaceStore } from "./workspace/workspace-store.ts";

/** Where a server keeps its state. */
export interface StoreOptions {
  workspace?: string;
  nats?: NatsOptions;
  logger: Logger;
}

/** Opens the store in NATS if that is given, else in the workspace, else in memory. */
export async function openStore({ workspace, nats, logger }: StoreOptions): Promise<Store> {
  if (nats) return (await import("./nats/nats-store.ts")).openNatsStore(nats, logger);
  return workspace === undefined ? memoryStore() : openWorkspaceStore(workspace, logger);
}
