import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { onAbort } from "../../base/abort.ts";
import { deferred } from "../../base/deferred.ts";
import { within } from "../../base/timers.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { type Address, formatAddress } from "../../transport/address.ts";
import type { Channel, Connection } from "../../transport/wire.ts";

/** The way to a proxied service. A call that waits on it follows a new registration. */
export class ProxyTarget implements Channel {
  readonly #name: string;
  readonly #open: (address: Address) => Channel;
  readonly #waiting = new Set<() => void>();
  #current: { readonly address: string; readonly channel: Channel } | undefined;
  #closed = false;

  constructor(name: string, open: (address: Address) => Channel) {
    this.#name = name;
    this.#open = open;
  }

  /** Sends new calls to another server, or to none. Calls in progress stay where they are. */
  pointAt(address: Address | undefined): void {
    const previous = this.#current;
    if (previous?.address === (address && formatAddress(address))) return;
    this.#current = address && { address: formatAddress(address), channel: this.#open(address) };
    previous?.channel.close();
    for (const wake of this.#waiting) wake();
  }

  pick(): Connection | undefined {
    return this.#current?.channel.pick();
  }

  async wait(limitMs: number, signal: AbortSignal): Promise<void> {
    const untilMs = performance.now() + limitMs;
    for (;;) {
      signal.throwIfAborted();
      if (this.#closed) throw RpcException.status(StatusCode.UNAVAILABLE, "the server is shutting down");
      const current = this.#current;
      const leftMs = Math.max(untilMs - performance.now(), 1);
      try {
        if (current) return await current.channel.wait(leftMs, signal);
      } catch (cause) {
        if (current !== this.#current || signal.aborted) continue;
        throw RpcException.status(
          StatusCode.UNAVAILABLE,
          `proxied service "${this.#name}": ${messageOf(cause)}`,
        );
      }
      if (!(await this.#nextChange(leftMs, signal))) {
        const message = `no server has registered for the proxied service "${this.#name}"`;
        throw new RpcException(message, ResultCode.ERROR_PROXY_UNREGISTERED);
      }
    }
  }

  close(): void {
    this.#closed = true;
    this.pointAt(undefined);
    for (const wake of this.#waiting) wake();
  }

  async #nextChange(limitMs: number, signal: AbortSignal): Promise<boolean> {
    const { promise, resolve } = deferred();
    const unwatch = onAbort(signal, resolve);
    this.#waiting.add(resolve);
    const changed = await within(limitMs, promise);
    this.#waiting.delete(resolve);
    unwatch();
    return changed;
  }
}
