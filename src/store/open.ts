import type { Logger } from "../core/logger.ts";
import type { ClientTls } from "../core/tls.ts";
import { memoryStore } from "./local/memory-store.ts";
import type { Store } from "./store.ts";
import { openWorkspaceStore } from "./workspace/workspace-store.ts";

/** How to reach the NATS servers that replicas share. */
export interface NatsOptions {
  /** One URL, or several separated by commas. */
  url: string;
  /** Starts the name of every stream and subject. */
  prefix: string;
  /** How many NATS servers keep a copy. */
  replicas: number;
  /** The path of a `.creds` file, or of a file with an NKey seed. */
  credentials?: string;
  token?: string;
  tls?: ClientTls;
}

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
