import type { DescService } from "@bufbuild/protobuf";
import { atLeast, checkKnownOptions } from "../base/known-options.ts";
import type { ApiVersion } from "../core/api-version.ts";
import type { ClientCall, Middleware } from "../core/call.ts";
import type { Logger } from "../core/logger.ts";
import type { Metadata, MetadataInit } from "../core/metadata.ts";
import type { RpcExceptionOptions } from "../core/rpc-exception.ts";
import type { ClientTls } from "../core/tls.ts";
import { type Address, addressOf, parseAddress } from "../transport/address.ts";
import type { ChannelOptions } from "../transport/dial/network-channel.ts";

/** The services of a client, each under the name by which it is called. */
export type ClientServices = Readonly<
  Record<string, DescService | { readonly service: DescService; readonly apiVersion?: ApiVersion }>
>;

/** A class of errors to throw in place of `RpcException`; usually a subclass of it. */
export type ExceptionClass = new (message: string, rc: number, options: RpcExceptionOptions) => Error;

/** Options of `RpcClient.create`. */
export interface RpcClientOptions<Services extends ClientServices = ClientServices> {
  services: Services;
  /** A name or an IP address. Calls are spread over all of a name's addresses. Default: `localhost`. */
  host?: string;
  /** Default: 54321. */
  port?: number;
  /** Several replicas, each as `host:port`, in place of `host` and `port`. */
  addresses?: readonly string[];
  /** Sent as the `client` metadata, for the server's logs. */
  name?: string;
  /** Whether to send the `user`, `host` and `ip` metadata. Default: true. */
  identify?: boolean;
  /** How long a call waits for an unreachable server; 0 tries once. Default: 60 000. */
  timeoutMs?: number;
  /** Turns TLS on. */
  tls?: ClientTls;
  /** Sent as a bearer token, such as the server's `rpc-admin-token`. */
  token?: string;
  /** The first is outermost. */
  middleware?: readonly Middleware<ClientCall>[];
  /** Whether a response with a result code from 1 to 99 is thrown. Default: true. */
  throwOnError?: boolean;
  /** Default: `RpcException`. */
  exceptionClass?: ExceptionClass;
  /** Receives warnings, and a trace of each call at debug level. Default: none. */
  logger?: Logger;
  /** The largest message to send or accept, in bytes. Default: 16 MiB. */
  maxMessageSize?: number;
  /** How deep a response's messages may nest. Default: 100. */
  maxMessageDepth?: number;
  /** How long one attempt to connect may take. Default: 20 000. */
  connectTimeoutMs?: number;
  /** The time between pings during calls. Most servers allow one in five minutes. Default: 330 000. */
  keepaliveMs?: number;
  /** How long an unused connection is kept. Default: 120 000. */
  idleTimeoutMs?: number;
}

/** Options of one call. */
export interface CallOptions {
  /** The call's deadline, from now. Default: none. */
  timeoutMs?: number;
  /** Cancels the call. */
  signal?: AbortSignal;
  /** The call being served: this one inherits its deadline and is cancelled with it. */
  parent?: { readonly deadline: Date | undefined; readonly signal: AbortSignal };
  metadata?: MetadataInit;
  /** Whether the call may run twice. Default: the method's `idempotency_level`. */
  idempotent?: boolean;
  /** Default: the client's. */
  throwOnError?: boolean;
  onHeaders?(headers: Metadata): void;
  /** Called when the server ends the call, also with a failure. */
  onTrailers?(trailers: Metadata): void;
}

export const defaultWaitMs = 60_000;
export const defaultMaxMessageSize: number = 16 * 1024 * 1024;

/** Node's timers hold no more. */
const longestMs = 2 ** 31 - 1;

const clientOptions: Record<keyof RpcClientOptions, true> = {
  services: true,
  host: true,
  port: true,
  addresses: true,
  name: true,
  identify: true,
  timeoutMs: true,
  tls: true,
  token: true,
  middleware: true,
  throwOnError: true,
  exceptionClass: true,
  logger: true,
  maxMessageSize: true,
  maxMessageDepth: true,
  connectTimeoutMs: true,
  keepaliveMs: true,
  idleTimeoutMs: true,
};

const callOptions: Record<keyof CallOptions, true> = {
  timeoutMs: true,
  signal: true,
  parent: true,
  metadata: true,
  idempotent: true,
  throwOnError: true,
  onHeaders: true,
  onTrailers: true,
};

export function checkClientOptions(options: RpcClientOptions): void {
  checkKnownOptions("RpcClient", options, clientOptions);
}

export function checkCallOptions(options: CallOptions): void {
  checkKnownOptions("A call", options, callOptions);
}

/** The part of a client's options that concerns its connections. */
export function channelOptions(options: Omit<RpcClientOptions, "services">): ChannelOptions {
  const { tls, logger, connectTimeoutMs = 20_000, keepaliveMs = 330_000, idleTimeoutMs = 120_000 } = options;
  if (tls !== undefined) {
    if (typeof tls !== "object" || tls === null) throw new TypeError("tls must be an object, such as {}");
    checkKnownOptions("tls", tls, { ca: true, cert: true, key: true, serverName: true });
  }
  return {
    addresses: addressesOf(options),
    tls,
    limit: {
      bytes: atLeast(1, "maxMessageSize", options.maxMessageSize ?? defaultMaxMessageSize),
      name: "the client's maxMessageSize",
    },
    connectTimeoutMs: Math.min(atLeast(1, "connectTimeoutMs", connectTimeoutMs), longestMs),
    keepaliveMs: Math.min(atLeast(1, "keepaliveMs", keepaliveMs), longestMs),
    idleTimeoutMs: Math.min(atLeast(1, "idleTimeoutMs", idleTimeoutMs), longestMs),
    warn: (message) => (logger ? logger.warning(message) : process.emitWarning(message)),
  };
}

function addressesOf({ addresses, host, port }: Omit<RpcClientOptions, "services">): Address[] {
  if (addresses === undefined) return [addressOf(host ?? "localhost", port ?? 54321)];
  if (host !== undefined || port !== undefined)
    throw new TypeError("give addresses, or host and port, not both");
  if (addresses.length === 0) throw new TypeError("addresses is empty");
  return addresses.map(parseAddress);
}
