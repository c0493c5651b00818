import type { DescService } from "@bufbuild/protobuf";
import { checkKnownOptions } from "../base/known-options.ts";
import type { ApiVersion } from "../core/api-version.ts";
import type { ClientCall, Middleware } from "../core/call.ts";
import type { Logger } from "../core/logger.ts";
import type { Metadata, MetadataInit } from "../core/metadata.ts";
import type { RpcExceptionOptions } from "../core/rpc-exception.ts";
import type { ClientTls } from "../core/tls.ts";
import { type Compression, isCompression } from "../transport/grpc/compression.ts";
import type { RetryOptions } from "./retry.ts";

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
  /**
   * One server or several replicas, in place of `host` and `port`. Each is `host:port`, `dns:///host:port`,
   * `unix:PATH` or `unix-abstract:NAME`.
   */
  addresses?: readonly string[];
  /** The `:authority` of each call. Default: `tls.serverName`, or else the address that is dialled. */
  authority?: string;
  /** The URL of an HTTP proxy, or `"env"` for `grpc_proxy`, `https_proxy` and `no_proxy`. Default: none. */
  httpProxy?: string;
  /** Sent as the `client` metadata, for the server's logs. */
  name?: string;
  /** Whether to send the `user`, `host` and `ip` metadata. Default: true. */
  identify?: boolean;
  /** How long a call waits for an unreachable server; 0 tries once. Default: 60 000. */
  timeoutMs?: number;
  /** Turns TLS on. */
  tls?: ClientTls;
  /** Sent as a bearer token, such as the server's `rpc-admin-token`. A function is asked for each call. */
  token?: string | (() => string | undefined | Promise<string | undefined>);
  /** How requests are compressed. Default: `"identity"`, which is not at all. */
  compression?: Compression | "identity";
  /** How idempotent calls are sent again; `false` never does. */
  retry?: RetryOptions | false;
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
  /** The largest request, before any compression. Default: `maxMessageSize`. */
  maxSendSize?: number;
  /** The largest response, also after decompression. Default: `maxMessageSize`. */
  maxReceiveSize?: number;
  /** The memory that one response may take once it is decoded, in bytes. Default: 512 MiB, or less on a small heap. */
  maxResponseMemory?: number;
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
  /** Replaces the parts of the client's that it names. */
  retry?: RetryOptions | false;
  /** Default: the client's. */
  compression?: Compression | "identity";
  /** Default: the client's. */
  throwOnError?: boolean;
  onHeaders?(headers: Metadata): void;
  /** Called when the server ends the call, also with a failure. */
  onTrailers?(trailers: Metadata): void;
}

export const defaultWaitMs = 60_000;

const clientOptions: Record<keyof RpcClientOptions, true> = {
  services: true,
  host: true,
  port: true,
  addresses: true,
  authority: true,
  httpProxy: true,
  compression: true,
  retry: true,
  maxSendSize: true,
  maxReceiveSize: true,
  maxResponseMemory: true,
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
  retry: true,
  compression: true,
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

/** The option `compression` of a client or a call, checked. */
export function compressionOf(
  option: CallOptions["compression"],
  inherited?: Compression,
): Compression | undefined {
  if (option === undefined) return inherited;
  if (option === "identity") return undefined;
  if (isCompression(option)) return option;
  throw new TypeError(`compression must be "gzip", "deflate" or "identity", not ${JSON.stringify(option)}`);
}
