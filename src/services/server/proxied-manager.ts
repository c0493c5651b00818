import { EventService } from "../../api/gen/grpc_helper_api/events_pb.ts";
import { RpcServerService, ServerApiVersion } from "../../api/gen/grpc_helper_api/server_pb.ts";
import { checkKnownOptions } from "../../base/known-options.ts";
import { ownAddress } from "../../base/this-host.ts";
import type { ClientServices } from "../../client/options.ts";
import type { ServiceClients } from "../../client/rpc-client.ts";
import { rpcItems } from "../../config/rpc-items.ts";
import { messageOf } from "../../core/rpc-exception.ts";
import {
  afterLoad,
  beforeShutdown,
  contextOf,
  type ManagerContext,
  RpcManager,
} from "../../server/manager.ts";

/** Options of an `RpcProxiedManager`. */
export interface ProxiedManagerOptions<Main extends ClientServices> {
  /** The names under which the main server proxies this manager's services. */
  names: readonly string[];
  /** Shown by the main server's `info`, such as `stock:1.4`. */
  version: string;
  /** Where the main server finds this one. Default: its own `rpc-main-host`. */
  host?: string;
  /** Registers under this machine's own address. Default: false. */
  useCurrentHost?: boolean;
  /** Whether to withdraw at shutdown. Replicas that share one `host` must not. Default: true. */
  forgetOnShutdown?: boolean;
  /** Services of the main server to have in `mainClient`, besides `srv` and `events`. */
  mainServices?: Main;
}

type MainClient<Main extends ClientServices> = ServiceClients<{
  srv: typeof RpcServerService;
  events: typeof EventService;
}> &
  ServiceClients<Main>;

/** A main server that is gone must not hold up this one's shutdown. */
const forgetTimeoutMs = 2000;

/** A manager behind a proxy. It registers with the main server after `onLoad`, and leaves before `onShutdown`. */
export class RpcProxiedManager<
  const Main extends ClientServices = ClientServices,
  Services extends ClientServices = ClientServices,
> extends RpcManager<Services> {
  readonly #options: ProxiedManagerOptions<Main>;
  /** A client closes with its server, and a manager may be given to another after a failed start. */
  #main: { readonly context: ManagerContext; readonly client: MainClient<Main> } | undefined;
  #registered: { host: string; port: number } | undefined;

  constructor(options: ProxiedManagerOptions<Main>) {
    super();
    const known = {
      names: true,
      version: true,
      host: true,
      useCurrentHost: true,
      forgetOnShutdown: true,
      mainServices: true,
    } as const;
    checkKnownOptions("RpcProxiedManager", options, known);
    this.#options = options;
  }

  /** Calls the server at `rpc-main-host` and `rpc-main-port`, with this server's `rpc-admin-token`. */
  get mainClient(): MainClient<Main> {
    const context = contextOf(this);
    if (this.#main?.context === context) return this.#main.client;
    const { settings, connect } = context;
    const srv = { service: RpcServerService, apiVersion: ServerApiVersion };
    const client = connect({
      host: settings.of(rpcItems.mainHost).strVal,
      port: settings.of(rpcItems.mainPort).intVal,
      token: settings.of(rpcItems.adminToken).strVal,
      name: this.constructor.name,
      services: { ...this.#options.mainServices, srv, events: EventService },
    }) as unknown as MainClient<Main>;
    this.#main = { context, client };
    return client;
  }

  async [afterLoad](): Promise<void> {
    const { names, version, host = this.#options.useCurrentHost ? ownAddress() : "" } = this.#options;
    this.#registered = undefined;
    const address = { host, port: contextOf(this).port };
    await this.mainClient.srv.proxy_register({ names, version, ...address }, { idempotent: true });
    this.#registered = address;
  }

  async [beforeShutdown](): Promise<void> {
    if (!this.#registered || this.#options.forgetOnShutdown === false) return;
    const { host, port } = this.#registered;
    const options = { signal: AbortSignal.timeout(forgetTimeoutMs) };
    try {
      const { items } = await this.mainClient.srv.info({ names: this.#options.names }, options);
      // In a rolling upgrade, this server's successor may have registered already.
      const ours = items.filter((item) => item.proxyPort === port && (!host || item.proxyHost === host));
      if (ours.length > 0)
        await this.mainClient.srv.proxy_forget({ names: ours.map(({ name }) => name) }, options);
    } catch (error) {
      contextOf(this).logger.warning(`cannot tell the main server to forget this one: ${messageOf(error)}`);
    }
  }
}
