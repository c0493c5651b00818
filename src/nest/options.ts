import type { GrpcOptions } from "@nestjs/microservices";
import { checkServerOptions, type RpcServerOptions } from "../app/server-options.ts";
import type { SchemaSource } from "../schema/load.ts";
import { withoutBrackets } from "../transport/address.ts";

const nestOptions = [
  "package",
  "protoPath",
  "protoLoader",
  "packageDefinition",
  "loader",
  "url",
  "maxPendingResponses",
  "onLoadPackageDefinition",
] as const;

/** What Nest itself reads of the options. */
export type NestOptions = Pick<
  GrpcOptions["options"],
  keyof GrpcOptions["options"] & (typeof nestOptions)[number]
>;

/** The options of Nest's `Transport.GRPC` that describe the services, and those of `RpcServer.start`. */
export interface GrpckitTransportOptions extends NestOptions, Partial<RpcServerOptions> {
  /** What `loadSchema` takes. Default: `protoPath`. Needed with `packageDefinition`. */
  schema?: SchemaSource;
}

/** Nest's options for grpc-js. To pass one over could leave a server without its TLS or its limits. */
const replacements: Readonly<Record<string, string>> = {
  credentials: "tls, or the rpc-tls-* settings",
  maxSendMessageLength: "the setting rpc-max-send-size",
  maxReceiveMessageLength: "the setting rpc-max-receive-size",
  maxMetadataSize: "the setting rpc-max-metadata-size",
  gracefulShutdown: "the setting rpc-shutdown-grace",
  gracePeriod: "the setting rpc-shutdown-grace",
  keepalive: "the rpc-max-connection-* settings",
  channelOptions: "the rpc-* settings",
};

export interface SplitOptions {
  readonly nest: NestOptions;
  readonly server: RpcServerOptions;
  readonly schema: SchemaSource | undefined;
}

export function splitOptions({ schema, ...options }: GrpckitTransportOptions): SplitOptions {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name] of entries) {
    if (!Object.hasOwn(replacements, name)) continue;
    throw new TypeError(`${name} is an option of grpc-js. In its place, use ${replacements[name]}.`);
  }
  if (schema === undefined && options.protoPath === undefined) {
    throw new TypeError(
      "give protoPath, or beside packageDefinition a schema: .proto files or a descriptor set",
    );
  }
  const isNests = ([name]: [string, unknown]): boolean => nestOptions.some((each) => each === name);
  const server = {
    services: [],
    ...addressIn(options.url ?? "localhost:5000"),
    ...Object.fromEntries(entries.filter((entry) => !isNests(entry))),
  };
  checkServerOptions(server);
  return { nest: Object.fromEntries(entries.filter(isNests)) as unknown as NestOptions, server, schema };
}

function addressIn(url: string): Partial<RpcServerOptions> {
  if (url.startsWith("unix:")) return { port: null, unixSocket: url.replace(/^unix:(\/\/(?=\/))?/, "") };
  const [, host, port] = /^(\[.+\]|[^:/]+):(\d+)$/.exec(url) ?? [];
  if (host === undefined)
    throw new TypeError(`url must be host:port or unix:PATH, not ${JSON.stringify(url)}`);
  return { host: withoutBrackets(host), port: Number(port) };
}
