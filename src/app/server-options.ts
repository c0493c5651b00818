import type { DescService } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { checkKnownOptions } from "../base/known-options.ts";
import type { ConfigSource } from "../config/config.ts";
import type { FoldersInit } from "../config/folders.ts";
import type { CliConfig } from "../config/layers.ts";
import type { ApiVersion } from "../core/api-version.ts";
import type { Middleware, ServerCall } from "../core/call.ts";
import { checkedMiddleware } from "../core/middleware.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { ClientTls, ServerTls } from "../core/tls.ts";
import type { LogEntry } from "../logging/entry.ts";
import type { ManagerOf } from "../server/handlers.ts";
import type { WebOptions } from "./web-options.ts";

/** A service of a server: served by a manager here, or proxied to a server that registers for it. */
export type ServiceDefinition<S extends DescService = DescService> = {
  /** The service's name in `info` and in the auto-client. */
  name: string;
  service: S;
  /** The service's version enum. Default: versions are not checked. */
  apiVersion?: ApiVersion;
  /** Shown by `info`. Default: `name:version` of the program's own package. */
  version?: string;
} & ({ manager: ManagerOf<S>; proxy?: false } | { proxy: true; manager?: undefined });

/** A list of services, from which the compiler learns each one's descriptor and name. */
export type ServiceList<Descs extends readonly DescService[], Names extends readonly string[]> =
  { readonly [Index in keyof Descs]: ServiceDefinition<Descs[Index]> } | LearnNames<Names>;

/** Always `never`, but the compiler infers from both branches first. An intersection would untype the handlers. */
type LearnNames<Names extends readonly string[]> = Names extends unknown
  ? never
  : { readonly [Index in keyof Names]: { name: Names[Index] } };

/** The same services as an object, the way a client takes them. */
export type ServicesByName<
  Descs extends readonly DescService[],
  Names extends readonly string[],
> = number extends Names["length"]
  ? Record<string, DescService>
  : { [Index in keyof Names & keyof Descs & `${number}` as Names[Index]]: Descs[Index] };

/** Options of `RpcServer.start`. */
export interface RpcServerOptions<Services = readonly ServiceDefinition[]> {
  services: Services;
  /** 0 takes a free one, and `null` none, for a server on `unixSocket` alone. Default: 54321. */
  port?: number | null;
  /** Default: every interface. */
  host?: string;
  /** A Unix socket to listen on too: its path, or `unix-abstract:NAME`. Default `mode`: 0o600, for this user alone. */
  unixSocket?: string | { path: string; mode?: number };
  /** With no workspace, nothing is written to disk. */
  folders?: FoldersInit;
  /** The strongest layer of defaults, as `-c NAME=VALUE` gives it. */
  cliConfig?: CliConfig;
  /** Settings that are fixed for the run. */
  staticItems?: readonly ConfigSource[];
  /** Settings that can be changed while it runs, and are then persisted. */
  userItems?: readonly ConfigSource[];
  /** Wraps every call, those of the built-in services too. The first is outermost. */
  middleware?: readonly Middleware<ServerCall>[];
  /** Default: from the `rpc-tls-*` settings. */
  tls?: ServerTls;
  /** For the calls that this server makes to others. Default: from `tls` and the `rpc-tls-*` settings. */
  outboundTls?: ClientTls;
  /** Gets each entry of the log, for pino or another logger. Lines then no longer go to stderr. */
  onLog?(entry: LogEntry): unknown;
  /** Serve gRPC-Web, Connect and REST on the same port. The `rpc-web` setting wins over it. Default: false. */
  web?: boolean | WebOptions;
  /** Serve events. Default: false. */
  withEvents?: boolean;
  /** Enforce the `buf.validate` rules of requests. Needs `@bufbuild/protovalidate`. Default: false. */
  withValidation?: boolean;
  /** Serve `grpc.health.v1`. Default: true. */
  withHealth?: boolean;
  /** Serve reflection. Default: true. */
  withReflection?: boolean;
  /** Write a dump on SIGUSR2. Default: true. */
  withDebugSignal?: boolean;
  /** Shut down on SIGTERM and SIGINT. Default: false. */
  withStopSignals?: boolean;
}

const serverOptions: Record<keyof RpcServerOptions, true> = {
  services: true,
  port: true,
  host: true,
  unixSocket: true,
  folders: true,
  cliConfig: true,
  staticItems: true,
  userItems: true,
  middleware: true,
  tls: true,
  outboundTls: true,
  onLog: true,
  web: true,
  withEvents: true,
  withValidation: true,
  withHealth: true,
  withReflection: true,
  withDebugSignal: true,
  withStopSignals: true,
};

const serviceOptions = {
  name: true,
  service: true,
  manager: true,
  proxy: true,
  apiVersion: true,
  version: true,
} as const;

/** `close` is a client's own method. */
const reservedNames: readonly string[] = ["srv", "config", "log", "events", "close"];

/** Refuses wrong options before anything is opened. */
export function checkServerOptions(options: RpcServerOptions): void {
  checkKnownOptions("RpcServer", options, serverOptions);
  const { port = 0, services, tls } = options;
  if (port === null) {
    if (options.unixSocket === undefined) throw new TypeError("port can be null only beside a unixSocket");
  } else if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new TypeError(`port must be a whole number from 0 to 65535, not ${JSON.stringify(port)}`);
  }
  if (tls !== undefined) checkKnownOptions("tls", tls, { cert: true, key: true, clientCa: true });
  if (options.onLog !== undefined && typeof options.onLog !== "function")
    throw new TypeError("onLog must be a function");
  checkedMiddleware(options.middleware);
  if (!Array.isArray(services)) throw new TypeError("services must be a list of { name, service, manager }");
  const names = new Set(reservedNames);
  for (const definition of services as ServiceDefinition[]) {
    checkKnownOptions("A service", definition, serviceOptions);
    const problem = names.has(definition.name) ? "has a name that is taken" : problemWith(definition);
    if (problem)
      throw new RpcException(`the service "${definition.name}" ${problem}`, ResultCode.ERROR_MODEL_INVALID);
    names.add(definition.name);
  }
}

function problemWith({ name, service, manager, proxy }: ServiceDefinition): string | undefined {
  if (typeof name !== "string" || name === "" || name.includes(",")) return "needs a name, without commas";
  if (service?.kind !== "service") return "needs a service descriptor as its `service`";
  if (proxy) return manager ? "has both a manager and `proxy: true`" : undefined;
  if (typeof manager === "function") return "has a class as its manager. Pass an instance of it.";
  return typeof manager === "object" && manager !== null ? undefined : "needs a manager, or `proxy: true`";
}
