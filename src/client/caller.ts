import { atLeast } from "../base/known-options.ts";
import type { Allowance } from "../codec/memory/allowance.ts";
import type { ClientCall, Middleware } from "../core/call.ts";
import type { CallState } from "../core/call-state.ts";
import type { Logger } from "../core/logger.ts";
import { checkedMiddleware } from "../core/middleware.ts";
import { OpenCalls } from "../core/open-calls.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { Compression } from "../transport/grpc/compression.ts";
import type { SizeLimit } from "../transport/size.ts";
import type { Channel } from "../transport/wire.ts";
import { responseMemory } from "./connection-options.ts";
import { identityOf } from "./identity.ts";
import { compressionOf, defaultWaitMs, type ExceptionClass, type RpcClientOptions } from "./options.ts";
import { type RetryOptions, RetryThrottle, retryPolicy } from "./retry.ts";

/** What the calls of one client share: its channel, and its options resolved. */
export class Caller {
  readonly channel: Channel;
  /** On requests. */
  readonly limit: SizeLimit;
  readonly identity: Readonly<Record<string, string>>;
  readonly askToken: Exclude<RpcClientOptions["token"], string>;
  readonly compression: Compression | undefined;
  readonly retry: RetryOptions | undefined;
  readonly throttle: RetryThrottle = new RetryThrottle();
  readonly waitMs: number;
  readonly maxDepth: number;
  /** For each response anew. */
  readonly allowance: Allowance;
  readonly middleware: readonly Middleware<ClientCall>[];
  readonly throwOnError: boolean;
  readonly logger: Logger | undefined;
  readonly #exceptionClass: ExceptionClass | undefined;
  readonly #open = new OpenCalls<CallState>();
  #closed = false;

  constructor(channel: Channel, limit: SizeLimit, options: Omit<RpcClientOptions, "services">) {
    this.channel = channel;
    this.limit = limit;
    this.identity = identityOf(options);
    this.askToken = typeof options.token === "function" ? options.token : undefined;
    this.compression = compressionOf(options.compression);
    this.retry = retryPolicy(options.retry);
    this.waitMs = atLeast(0, "timeoutMs", options.timeoutMs ?? defaultWaitMs);
    this.maxDepth = atLeast(1, "maxMessageDepth", options.maxMessageDepth ?? 100);
    this.allowance = { available: responseMemory(options), charge() {} };
    this.middleware = checkedMiddleware(options.middleware);
    this.throwOnError = options.throwOnError ?? true;
    this.logger = options.logger;
    this.#exceptionClass = options.exceptionClass;
  }

  /** Keeps track of a call, so that closing the client ends it. */
  add(call: CallState): void {
    if (this.#closed) call.cutShort(closedFailure());
    else this.#open.add(call);
  }

  remove(call: CallState): void {
    this.#open.delete(call);
  }

  /** What a failed call throws to the application. */
  present(thrown: unknown): unknown {
    if (!this.#exceptionClass || !(thrown instanceof RpcException)) return thrown;
    const { message, rc, code, details, trailers, remoteStack } = thrown;
    const own = new this.#exceptionClass(message, rc, { code, details, cause: thrown.cause });
    return own instanceof RpcException ? Object.assign(own, { trailers, remoteStack }) : own;
  }

  close(): void {
    this.#closed = true;
    for (const call of this.#open.list()) call.cutShort(closedFailure());
    this.channel.close();
  }
}

function closedFailure(): RpcException {
  return RpcException.status(StatusCode.CANCELLED, "the client is closed");
}
