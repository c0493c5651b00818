import { usableMemory } from "../base/usable-memory.ts";
import { Caller } from "../client/caller.ts";
import { openClient, serviceClients } from "../client/rpc-client.ts";
import type { Config } from "../config/config.ts";
import { rpcItems } from "../config/rpc-items.ts";
import type { Logger } from "../core/logger.ts";
import { Access } from "../server/access.ts";
import type { AutoClient, ManagerContext } from "../server/manager.ts";
import { managerState } from "../server/manager-state.ts";
import { Pipeline } from "../server/pipeline.ts";
import type { HealthManager } from "../services/health/health-manager.ts";
import { Proxies } from "../services/server/proxies.ts";
import { inProcessChannel } from "../transport/in-process.ts";
import { Listener } from "../transport/serve/listener.ts";
import { builtInServices, createBuiltIns } from "./built-ins.ts";
import { listenerOptions } from "./listening.ts";
import { openValidation } from "./open-validation.ts";
import { openResources, type Resources } from "./resources.ts";
import { Roster } from "./roster.ts";
import type { RpcServerOptions } from "./server-options.ts";
import { resolveWebOptions } from "./web-options.ts";

/** A server's parts, put together and listening. Its managers are not loaded yet. */
export interface Assembly {
  readonly resources: Resources;
  readonly pipeline: Pipeline;
  readonly roster: Roster;
  readonly listener: Listener;
  readonly health: HealthManager;
  readonly client: AutoClient;
  readonly port: number;
  contextFor(name: string, logger: Logger): ManagerContext;
}

/** What the parts need of the server that owns them. */
export interface Owner {
  /** Takes a step of the final clean-up. */
  onClose(close: () => unknown): void;
  stop(lingerMs: number): void;
}

export async function assemble(options: RpcServerOptions, { onClose, stop }: Owner): Promise<Assembly> {
  const resources = await openResources(options, onClose);
  const { settings, logs, store, folders, limits, outbound } = resources;
  const pipeline = createPipeline(options, resources);
  const proxies = new Proxies({
    document: store.document("proxy"),
    mainHost: settings.of(rpcItems.mainHost).strVal,
    token: settings.of(rpcItems.adminToken).strVal,
    logger: logs.get("ServerManager"),
    outbound,
    limits,
    memory: resources.memory.forRelaying(),
  });
  onClose(() => proxies.close());

  const roster = new Roster(pipeline, logs, await openValidation(options, resources));
  const { builtIns, health } = await createBuiltIns({ options, resources, pipeline, proxies, stop });
  for (const builtIn of builtIns) roster.addManaged(builtIn, builtIn.manager, "built-in");
  for (const definition of options.services) {
    if (definition.proxy) roster.addProxied(definition, proxies.add(definition.name, definition.service));
    else roster.addManaged(definition, definition.manager, "own");
  }
  await proxies.restore();

  const caller = new Caller(
    inProcessChannel((call) => pipeline.accept(call)),
    limits.receive,
    { name: "auto-client", maxMessageDepth: outbound.maxMessageDepth, maxResponseMemory: Infinity },
  );
  onClose(() => caller.close());
  const own = Object.fromEntries(options.services.map((definition) => [definition.name, definition]));
  const client = serviceClients(caller, { ...builtInServices, ...own }) as AutoClient;

  const web = resolveWebOptions(options.web, settings);
  const listener = await Listener.open({
    ...listenerOptions(options, resources),
    web: web && (await import("./open-web.ts")).openWeb(web, options.host, resources, pipeline),
    onCall: (call) => pipeline.accept(call),
  });
  const { port } = listener;
  const connected = new Set<() => void>();
  onClose(() => {
    for (const close of connected) close();
  });
  const contextFor = (name: string, logger: Logger): ManagerContext => ({
    logger,
    client,
    folders,
    settings,
    port,
    state: (fileName = name) => managerState(store, fileName),
    connect: (clientOptions) => openClient({ ...outbound, ...clientOptions }, connected),
  });
  return { resources, pipeline, roster, listener, health, client, port, contextFor };
}

function createPipeline(
  { middleware = [] }: RpcServerOptions,
  { settings, limits, accessLogger }: Resources,
): Pipeline {
  const count = (item: Config): number => settings.of(item).intVal;
  const maxStreamsIsDefault = settings.of(rpcItems.maxStreams).strVal === rpcItems.maxStreams.defaultValue;
  // An open call takes some 12 KiB of the heap, and twice that beside it. The default is for a usual heap, and shrinks with a small one.
  const affordableStreams = Math.floor(usableMemory() / (64 * 1024));
  return new Pipeline({
    middleware: [...middleware],
    access: new Access(settings.of(rpcItems.adminToken).strVal, settings.of(rpcItems.adminAllow).strVal),
    limit: limits.send,
    maxDepth: count(rpcItems.maxMessageDepth),
    maxMetadataSize: count(rpcItems.maxMetadataSize),
    maxStreams: Math.min(count(rpcItems.maxStreams), maxStreamsIsDefault ? affordableStreams : Infinity),
    maxStreamsIsDefault,
    maxWorkers: count(rpcItems.maxWorkers),
    maxWaitingCalls: count(rpcItems.maxWaitingCalls),
    accessLogger,
    mask: settings.mask,
  });
}
