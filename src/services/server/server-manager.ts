import { type Filter, ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import type {
  MultiServiceInfoSchema,
  ProxyRegisterRequest,
  RpcServerService,
  ShutdownRequest,
} from "../../api/gen/grpc_helper_api/server_pb.ts";
import { didYouMean } from "../../base/nearest.ts";
import { quote } from "../../base/quote.ts";
import type { MessageInput } from "../../codec/message-input.ts";
import { rpcItems } from "../../config/rpc-items.ts";
import type { VersionRange } from "../../core/api-version.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import type { Handlers } from "../../server/handlers.ts";
import { RpcManager } from "../../server/manager.ts";
import type { Proxies } from "./proxies.ts";
import { checkAddress } from "./registrations.ts";

/** A service as `info` lists it. */
export interface ListedService {
  readonly version: string;
  readonly versions: VersionRange | undefined;
}

export interface ServerManagerOptions {
  /** By name, in the order of listing. */
  readonly listed: ReadonlyMap<string, ListedService>;
  readonly proxies: Proxies;
  /** Starts the shutdown, after which the process lingers for this long. */
  stop(lingerMs: number): void;
}

type Outcome = { r: { code: ResultCode } };
const done: Outcome = { r: { code: ResultCode.OK } };

/** Serves `RpcServerService`. */
export class ServerManager extends RpcManager implements Handlers<typeof RpcServerService> {
  readonly #options: ServerManagerOptions;

  constructor(options: ServerManagerOptions) {
    super();
    this.#options = options;
  }

  override onShutdown(): void {
    this.#options.proxies.stopWaiting();
  }

  async info(filter: Filter): Promise<MessageInput<typeof MultiServiceInfoSchema>> {
    const { listed, proxies } = this.#options;
    const names = filter.names.length > 0 ? this.#known(filter) : [...listed.keys()];
    await proxies.refresh();
    const items = names.map((name) => {
      const { version, versions } = listed.get(name) as ListedService;
      const registration = proxies.has(name) ? proxies.registrationOf(name) : undefined;
      return {
        name,
        version: registration?.version || version,
        currentApiVersion: versions?.current,
        supportedApiVersion: versions?.supported,
        isProxy: proxies.has(name),
        proxyHost: registration?.host,
        proxyPort: registration?.port,
      };
    });
    return { ...done, items };
  }

  shutdown({ timeout }: ShutdownRequest): Outcome {
    const lingerSeconds =
      timeout === 0 ? this.settings.of(rpcItems.shutdownTimeout).floatVal : Math.max(timeout, 0);
    // The reply goes first.
    setImmediate(() => this.#options.stop(lingerSeconds * 1000));
    return done;
  }

  async proxy_register({ names, version, host, port }: ProxyRegisterRequest): Promise<Outcome> {
    const chosen = this.#proxied({ names, ignoreUnknown: false });
    if (!version || !port) {
      throw new RpcException(
        `a registration needs a ${version ? "port" : "version"}`,
        ResultCode.ERROR_PARAM_MISSING,
      );
    }
    try {
      checkAddress({ host, port, version });
    } catch (cause) {
      throw new RpcException(messageOf(cause), ResultCode.ERROR_PARAM_INVALID, { cause });
    }
    await this.#options.proxies.change(chosen, () => ({ host, port, version }));
    this.logger.info(
      `${chosen.join(", ")} registered: ${version} at ${host || "the main host"}, port ${port}`,
    );
    await this.#announce("RPC_PROXY_REGISTER", {
      names: chosen.join(","),
      version,
      port: String(port),
      host,
    });
    return done;
  }

  async proxy_forget(filter: Filter): Promise<Outcome> {
    const chosen = this.#proxied(filter);
    if (chosen.length === 0) return done;
    await this.#options.proxies.change(chosen, (old) => ({ host: "", port: 0, version: old?.version ?? "" }));
    this.logger.info(`${chosen.join(", ")} forgotten`);
    await this.#announce("RPC_PROXY_FORGET", { names: chosen.join(",") });
    return done;
  }

  #known({ names, ignoreUnknown }: Pick<Filter, "names" | "ignoreUnknown">): string[] {
    const { listed } = this.#options;
    const unknown = names.find((name) => !listed.has(name));
    if (unknown !== undefined && !ignoreUnknown) {
      const hint = didYouMean(unknown.slice(0, 200), listed.keys());
      const message = `the server has no service ${quote(unknown)}.${hint}`;
      throw new RpcException(message, ResultCode.ERROR_ITEM_UNKNOWN);
    }
    return [...new Set(names)].filter((name) => listed.has(name));
  }

  #proxied(filter: Pick<Filter, "names" | "ignoreUnknown">): string[] {
    if (filter.names.length === 0 || filter.names.includes("")) {
      throw new RpcException("a service's name is missing", ResultCode.ERROR_PARAM_MISSING);
    }
    const names = this.#known(filter);
    const own = names.find((name) => !this.#options.proxies.has(name));
    if (own) throw new RpcException(`"${own}" is not a proxied service`, ResultCode.ERROR_PARAM_INVALID);
    return names;
  }

  /** The change itself is made and stored, so an event that cannot be sent does not fail the call. */
  async #announce(name: string, values: Record<string, string>): Promise<void> {
    if (!this.#options.listed.has("events")) return;
    const properties = Object.entries(values).map(([key, value]) => ({ name: key, value }));
    await this.client.events.send({ name, properties }).catch((error: unknown) => {
      this.logger.warning(`cannot send the event ${name}`, error);
    });
  }
}
