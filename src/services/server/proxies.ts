import type { DescMethod, DescService, JsonObject } from "@bufbuild/protobuf";
import { ConfigService } from "../../api/gen/grpc_helper_api/config_pb.ts";
import { Caller } from "../../client/caller.ts";
import { channelOptions } from "../../client/connection-options.ts";
import type { RpcClientOptions } from "../../client/options.ts";
import { RpcClient } from "../../client/rpc-client.ts";
import type { Logger } from "../../core/logger.ts";
import type { AnyHandler } from "../../server/find-handlers.ts";
import type { StoredDocument } from "../../store/store.ts";
import { type Address, addressOf, formatAddress } from "../../transport/address.ts";
import { NetworkChannel } from "../../transport/dial/network-channel.ts";
import type { MemoryBudget } from "../../transport/memory-budget.ts";
import type { MessageLimits } from "../../transport/size.ts";
import type { ProxiedServer } from "../config/proxied-config.ts";
import { forwardingHandlers } from "./forward.ts";
import { ProxyTarget } from "./proxy-target.ts";
import { type Registration, readRegistrations } from "./registrations.ts";

export interface ProxiesOptions {
  readonly document: StoredDocument;
  readonly mainHost: string;
  /** How this server calls others. */
  readonly outbound: Omit<RpcClientOptions, "services" | "token">;
  readonly limits: MessageLimits;
  /** For the responses that have not been passed on yet. */
  readonly memory: MemoryBudget;
  /** For the server's own calls about settings, never for the calls that it forwards. */
  readonly token: string;
  readonly logger: Logger;
}

type ConfigClient = RpcClient<{ config: typeof ConfigService }>;

/** A server's proxied services, and where each of them is registered. */
export class Proxies {
  readonly #options: ProxiesOptions;
  readonly #targets = new Map<string, ProxyTarget>();
  readonly #configClients = new Map<string, ConfigClient>();
  #registrations = new Map<string, Registration>();
  #unwatch: (() => void) | undefined;

  constructor(options: ProxiesOptions) {
    this.#options = options;
  }

  /** Declares a proxied service, and gives its handlers. */
  add(name: string, service: DescService): Map<DescMethod, AnyHandler> {
    const { outbound, limits, memory } = this.#options;
    const open = (address: Address): NetworkChannel =>
      new NetworkChannel({ ...channelOptions({ ...outbound, ...address }), limit: limits.send, memory });
    const target = new ProxyTarget(name, open);
    this.#targets.set(name, target);
    return forwardingHandlers(
      service,
      new Caller(target, limits.receive, { timeoutMs: outbound.timeoutMs, identify: false }),
    );
  }

  has(name: string): boolean {
    return this.#targets.has(name);
  }

  registrationOf(name: string): Registration | undefined {
    return this.#registrations.get(name);
  }

  /** Loads the stored registrations, and follows those that other replicas make. */
  async restore(): Promise<void> {
    const { document, logger } = this.#options;
    this.#unwatch = document.watch((value) => {
      try {
        this.#apply(value);
      } catch (error) {
        logger.error("cannot follow a change of the proxy registrations", error);
      }
    });
    this.#apply(await document.read());
  }

  /** Catches up with the store. While that is away or damaged, the last known registrations stand. */
  async refresh(): Promise<void> {
    if (this.#targets.size === 0) return;
    try {
      this.#apply(await this.#options.document.read());
    } catch (error) {
      this.#options.logger.debug("cannot read the proxy registrations", error);
    }
  }

  /** Changes the named registrations, once that is stored. */
  async change(
    names: readonly string[],
    next: (old: Registration | undefined) => Registration,
  ): Promise<void> {
    const { document } = this.#options;
    const stored = await document.update((current) => {
      const old = readRegistrations(current, document.location);
      return { ...current, ...Object.fromEntries(names.map((name) => [name, next(old.get(name))])) };
    });
    this.#apply(stored);
  }

  /** The registered servers, each once however many services it has. */
  servers(): ProxiedServer[] {
    return Array.from(this.#namesByAddress(), ([address, names]) => {
      const { outbound, token } = this.#options;
      // A server that refuses the connection is reported at once: other settings must not wait for it.
      const options = { ...outbound, addresses: [address], token, timeoutMs: 0 };
      const client =
        this.#configClients.get(address) ??
        RpcClient.create({ ...options, services: { config: ConfigService } });
      this.#configClients.set(address, client);
      return { label: `${names.join(", ")} at ${address}`, address, config: client.config };
    });
  }

  /** Fails the calls that wait for a server. Those that have one run on. */
  stopWaiting(): void {
    this.#unwatch?.();
    for (const target of this.#targets.values()) target.close();
  }

  close(): void {
    this.stopWaiting();
    for (const client of this.#configClients.values()) client.close();
  }

  #apply(document: JsonObject): void {
    this.#registrations = readRegistrations(document, this.#options.document.location);
    for (const [name, target] of this.#targets) target.pointAt(this.#addressOf(name));
    const inUse = this.#namesByAddress();
    for (const [address, client] of this.#configClients) {
      if (!inUse.has(address) && this.#configClients.delete(address)) client.close();
    }
  }

  #addressOf(name: string): Address | undefined {
    const registration = this.#registrations.get(name);
    if (!registration?.port) return undefined;
    return addressOf(registration.host || this.#options.mainHost, registration.port);
  }

  #namesByAddress(): Map<string, string[]> {
    const found = new Map<string, string[]>();
    for (const name of this.#targets.keys()) {
      const address = this.#addressOf(name);
      const key = address && formatAddress(address);
      if (key) found.set(key, [...(found.get(key) ?? []), name]);
    }
    return found;
  }
}
