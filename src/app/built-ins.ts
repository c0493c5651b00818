import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { Health } from "../api/gen/grpc/health/v1/health_pb.ts";
import { ServerReflection } from "../api/gen/grpc/reflection/v1/reflection_pb.ts";
import { ServerReflection as AlphaReflection } from "../api/gen/grpc/reflection/v1alpha/reflection_pb.ts";
import { ConfigApiVersion, ConfigService } from "../api/gen/grpc_helper_api/config_pb.ts";
import { EventApiVersion, EventService } from "../api/gen/grpc_helper_api/events_pb.ts";
import { LoggerApiVersion, LoggerService } from "../api/gen/grpc_helper_api/logger_pb.ts";
import { RpcServerService, ServerApiVersion } from "../api/gen/grpc_helper_api/server_pb.ts";
import { Diagnostics } from "../api/gen/grpckit/v1/diagnostics_pb.ts";
import { Storage } from "../api/gen/grpckit/v1/storage_pb.ts";
import { type ApiVersion, versionRange } from "../core/api-version.ts";
import { grpckitVersion } from "../files/package.ts";
import type { BuiltInServices } from "../server/manager.ts";
import type { Pipeline } from "../server/pipeline.ts";
import { ConfigManager } from "../services/config/config-manager.ts";
import { DiagnosticsManager } from "../services/diagnostics/diagnostics-manager.ts";
import { eventRequestLimit } from "../services/events/event-limits.ts";
import { EventsManager } from "../services/events/events-manager.ts";
import { HealthManager } from "../services/health/health-manager.ts";
import { LoggerManager } from "../services/loggers/logger-manager.ts";
import { ReflectionManager } from "../services/reflection/reflection-manager.ts";
import type { Proxies } from "../services/server/proxies.ts";
import { type ListedService, ServerManager } from "../services/server/server-manager.ts";
import { StorageManager } from "../services/storage/storage-manager.ts";
import type { SizeLimit } from "../transport/size.ts";
import { programVersion } from "./program-version.ts";
import type { Resources } from "./resources.ts";
import type { RpcServerOptions } from "./server-options.ts";

export const builtInServices: BuiltInServices = {
  srv: RpcServerService,
  config: ConfigService,
  log: LoggerService,
  events: EventService,
};

/** A service that the server brings itself. */
export interface BuiltIn {
  readonly name: string;
  readonly service: DescService;
  readonly manager: object;
  readonly apiVersion?: ApiVersion;
  /** The methods for trusted callers only. */
  readonly restricted?: readonly DescMethod[];
  readonly requestLimit?: SizeLimit;
}

/** For the services that anyone may call, and whose requests hold no more than some names. */
const namesOnly: SizeLimit = { bytes: 64 * 1024, name: "this built-in service's own rpc-max-message-size" };

export interface BuiltInParts {
  readonly options: RpcServerOptions;
  readonly resources: Resources;
  readonly pipeline: Pipeline;
  readonly proxies: Proxies;
  stop(lingerMs: number): void;
}

/** Makes the built-in managers, with their stored state restored. */
export async function createBuiltIns(
  parts: BuiltInParts,
): Promise<{ builtIns: BuiltIn[]; health: HealthManager }> {
  const { options, pipeline, resources } = parts;
  const helpers = await createHelperServices(parts);
  const own = options.services.map(({ service }) => service);
  // A program that serves one of the standard services itself takes its place.
  const standard: DescService[] = [
    ...(options.withHealth === false ? [] : [Health]),
    ...(options.withReflection === false ? [] : [ServerReflection, AlphaReflection]),
    Diagnostics,
    Storage,
  ].filter(({ typeName }) => !own.some((service) => service.typeName === typeName));
  const all = [...own, ...helpers.map(({ service }) => service), ...standard];

  const names = (services: readonly DescService[]): string[] => services.map(({ typeName }) => typeName);
  const health = new HealthManager(
    names(all),
    resources.store,
    names([ConfigService, LoggerService, EventService]),
  );
  const reflection = new ReflectionManager(all);
  const storage = new StorageManager(resources.store, resources.limits.send.bytes);
  const diagnostics = new DiagnosticsManager(pipeline, resources.logs.tail, resources.settings.mask);
  const others: BuiltIn[] = [
    { name: "health", service: Health, manager: health, requestLimit: namesOnly },
    { name: "reflection", service: ServerReflection, manager: reflection, requestLimit: namesOnly },
    { name: "reflection", service: AlphaReflection, manager: reflection, requestLimit: namesOnly },
    { name: "diagnostics", service: Diagnostics, manager: diagnostics, restricted: Diagnostics.methods },
    { name: "storage", service: Storage, manager: storage, restricted: Storage.methods },
  ];
  return { builtIns: [...helpers, ...others.filter(({ service }) => standard.includes(service))], health };
}

/** The services shared with the Python grpc-helper, which are the ones that `info` lists. */
async function createHelperServices({ options, resources, proxies, stop }: BuiltInParts): Promise<BuiltIn[]> {
  const { settings, logs, folders, store } = resources;
  const listed = new Map<string, ListedService>();
  const loggers = new LoggerManager({ logs, folders, document: store.document("loggers") });
  const config = new ConfigManager({
    settings,
    document: store.document("config", { secret: settings.served.some(({ item }) => item.secret) }),
    proxied: () => proxies.servers(),
  });
  const events = options.withEvents ? new EventsManager({ store, settings }) : undefined;
  for (const stateful of [loggers, config, events]) await stateful?.restore();

  const { shutdown, proxy_register, proxy_forget } = RpcServerService.method;
  const builtIns: BuiltIn[] = [
    {
      name: "srv",
      service: RpcServerService,
      manager: new ServerManager({ listed, proxies, stop }),
      apiVersion: ServerApiVersion,
      restricted: [shutdown, proxy_register, proxy_forget],
      requestLimit: namesOnly,
    },
    {
      name: "config",
      service: ConfigService,
      manager: config,
      apiVersion: ConfigApiVersion,
      restricted: ConfigService.methods,
    },
    {
      name: "log",
      service: LoggerService,
      manager: loggers,
      apiVersion: LoggerApiVersion,
      restricted: LoggerService.methods,
    },
  ];
  if (events)
    builtIns.push({
      name: "events",
      service: EventService,
      manager: events,
      apiVersion: EventApiVersion,
      requestLimit: eventRequestLimit(settings),
    });

  const list = (name: string, version: string, apiVersion: ApiVersion | undefined): void => {
    listed.set(name, { version, versions: apiVersion === undefined ? undefined : versionRange(apiVersion) });
  };
  const program = programVersion();
  for (const { name, apiVersion } of builtIns) list(name, `grpckit:${grpckitVersion}`, apiVersion);
  for (const { name, version = program, apiVersion } of options.services) list(name, version, apiVersion);
  return builtIns;
}
