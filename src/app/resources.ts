import { resolve } from "node:path";
import { usableMemory } from "../base/usable-memory.ts";
import { channelOptions } from "../client/connection-options.ts";
import type { RpcClientOptions } from "../client/options.ts";
import type { Config } from "../config/config.ts";
import { expandHome, Folders } from "../config/folders.ts";
import { rpcItems } from "../config/rpc-items.ts";
import { Settings } from "../config/settings.ts";
import type { Logger } from "../core/logger.ts";
import { Logs } from "../logging/logs.ts";
import type { NatsOptions } from "../store/nats/options.ts";
import { openStore } from "../store/open.ts";
import type { Store } from "../store/store.ts";
import { NetworkChannel } from "../transport/dial/network-channel.ts";
import { MemoryBudget } from "../transport/memory-budget.ts";
import type { MessageLimits, SizeLimit } from "../transport/size.ts";
import { pathIn, type Security, securityOf } from "./security.ts";
import type { RpcServerOptions } from "./server-options.ts";

/** What a server opens before it serves anything. */
export interface Resources {
  readonly folders: Folders;
  readonly settings: Settings;
  readonly logs: Logs;
  readonly logsFolder: string | undefined;
  readonly accessLogger: Logger | undefined;
  readonly store: Store;
  readonly security: Security;
  readonly limits: MessageLimits;
  readonly memory: MemoryBudget;
  /** How this server calls others. */
  readonly outbound: Omit<RpcClientOptions, "services" | "token">;
}

/** Hands each resource's closing to `onClose` as soon as it is open, so that a failed start leaves nothing. */
export async function openResources(
  options: RpcServerOptions,
  onClose: (close: () => unknown) => void,
): Promise<Resources> {
  const folders = new Folders(options.folders);
  const { cliConfig, staticItems, userItems } = options;
  const settings = new Settings({ folders, cliConfig, staticItems, userItems });
  onClose(() => settings.close());
  const security = securityOf(options, settings);
  // Unusable certificates must stop the start, not the first registration.
  new NetworkChannel({ ...channelOptions({ tls: security.outbound }), warn: () => {} }).close();
  const number = (item: Config): number => settings.of(item).floatVal;
  const own = (item: Config): number | undefined => numberIfSet(settings, item);
  const is = (item: Config, value: string): boolean => settings.of(item).strVal.toLowerCase() === value;

  const { workspace } = folders.paths;
  const logsFolder = workspace && resolve(workspace, expandHome(settings.of(rpcItems.logsFolder).strVal));
  const logs = new Logs({
    folder: logsFolder,
    backupCount: number(rpcItems.logsBackup),
    intervalUnit: settings.of(rpcItems.logsIntervalUnit).strVal,
    interval: number(rpcItems.logsInterval),
    maxBytes: own(rpcItems.logsMaxBytes),
    format: is(rpcItems.logsFormat, "json") ? "json" : "text",
    stderr: is(rpcItems.logsStderr, "true"),
    onLog: options.onLog,
    maxLoggers: number(rpcItems.maxLoggers),
    mask: settings.mask,
  });
  onClose(() => logs.close());
  settings.logTo(logs.get(""));

  const store = await openStore({ workspace, nats: natsOptions(settings), logger: logs.get("Store") });
  onClose(() => store.close());

  const limit = (item: Config): SizeLimit => {
    const inForce = own(item) === undefined ? rpcItems.maxMessageSize : item;
    return { bytes: number(inForce), name: `the server's ${inForce.name}` };
  };
  const limits = { send: limit(rpcItems.maxSendSize), receive: limit(rpcItems.maxReceiveSize) };
  // A message within the limit on size must always be able to get in.
  const budget = own(rpcItems.maxRequestMemory) ?? Math.max(usableMemory() / 4, 3 * limits.receive.bytes);
  const memory = new MemoryBudget({ bytes: Math.floor(budget), name: "the server's rpc-max-request-memory" });
  const outbound = {
    tls: security.outbound,
    timeoutMs: number(rpcItems.clientTimeout) * 1000,
    maxMessageSize: number(rpcItems.maxMessageSize),
    maxSendSize: own(rpcItems.maxSendSize),
    maxReceiveSize: own(rpcItems.maxReceiveSize),
    maxMessageDepth: number(rpcItems.maxMessageDepth),
    logger: logs.get("RpcClient"),
  };
  const accessLogger = is(rpcItems.logsAccess, "true") ? logs.forManager("Access") : undefined;
  return { folders, settings, logs, logsFolder, accessLogger, store, security, limits, memory, outbound };
}

/** The value of a numeric setting that may be left empty. */
export function numberIfSet(settings: Settings, item: Config): number | undefined {
  const setting = settings.of(item);
  return setting.strVal === "" ? undefined : setting.floatVal;
}

/** The `rpc-store-*` settings, if they name a NATS server. */
export function natsOptions(settings: Settings): NatsOptions | undefined {
  const url = settings.of(rpcItems.storeUrl).strVal;
  if (!url) return undefined;
  const [ca, cert, key] = [rpcItems.storeTlsCa, rpcItems.storeTlsCert, rpcItems.storeTlsKey].map((item) =>
    pathIn(settings, item),
  );
  return {
    url,
    prefix: settings.of(rpcItems.storePrefix).strVal,
    replicas: settings.of(rpcItems.storeReplicas).intVal,
    credentials: pathIn(settings, rpcItems.storeCredentials),
    token: settings.of(rpcItems.storeToken).strVal || undefined,
    tls: ca || cert || key ? { ca, cert, key } : undefined,
  };
}
