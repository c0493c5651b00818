import type { ConfigService } from "../api/gen/grpc_helper_api/config_pb.ts";
import type { EventService } from "../api/gen/grpc_helper_api/events_pb.ts";
import type { LoggerService } from "../api/gen/grpc_helper_api/logger_pb.ts";
import type { RpcServerService } from "../api/gen/grpc_helper_api/server_pb.ts";
import type { ClientServices, RpcClientOptions } from "../client/options.ts";
import type { RpcClient, ServiceClients } from "../client/rpc-client.ts";
import type { Folders } from "../config/folders.ts";
import type { ServerSettings } from "../config/settings.ts";
import type { Logger } from "../core/logger.ts";
import { AsyncLock } from "./async-lock.ts";
import type { ManagerState } from "./manager-state.ts";

/** The services that every server has, by their names in `info`. */
export type BuiltInServices = {
  readonly srv: typeof RpcServerService;
  readonly config: typeof ConfigService;
  readonly log: typeof LoggerService;
  readonly events: typeof EventService;
};

/** A server's client for its own services. Its calls are trusted, take no worker and use no socket. */
export type AutoClient<Services extends ClientServices = ClientServices> = ServiceClients<BuiltInServices> &
  ServiceClients<Services>;

/** What a server gives to each of its managers. */
export interface ManagerContext<Services extends ClientServices = ClientServices> {
  /** Named after the manager's class, or after its service for a plain object. */
  readonly logger: Logger;
  readonly client: AutoClient<Services>;
  readonly folders: Folders;
  /** This server's values of the settings. */
  readonly settings: ServerSettings;
  /** The port that the server is bound to. */
  readonly port: number;
  /** The JSON file `name.json` in the workspace. Default: the name of the manager's service. */
  state(name?: string): ManagerState;
  /** A client for another server, with this one's TLS, timeout and limits, and closed with it. */
  connect<const Other extends ClientServices>(options: RpcClientOptions<Other>): RpcClient<Other>;
}

/** What any manager may have besides its handlers. */
export interface ManagerHooks {
  /** Runs once the port is open, before the manager gets its first call from outside. */
  onLoad?(context: ManagerContext): void | Promise<void>;
  /** Runs once new calls are refused, while running ones finish. */
  onShutdown?(): void | Promise<void>;
}

/** Steps of grpckit's own base classes, which a subclass's hooks cannot override by accident. */
export const afterLoad: unique symbol = Symbol("afterLoad");
export const beforeShutdown: unique symbol = Symbol("beforeShutdown");

const contexts = new WeakMap<object, ManagerContext>();

export function attachContext(manager: object, context: ManagerContext): void {
  contexts.set(manager, context);
}

export function contextOf(manager: object): ManagerContext {
  const context = contexts.get(manager);
  if (context) return context;
  throw new Error(
    `${manager.constructor.name} has no server yet. Use its logger, client and state from onLoad on.`,
  );
}

/** A base for managers that keeps their context at hand. `Services` types the auto-client. */
export class RpcManager<Services extends ClientServices = ClientServices> implements ManagerHooks {
  readonly #lock = new AsyncLock();

  /** Runs once the port is open, before the manager gets its first call from outside. */
  onLoad(_context: ManagerContext): void | Promise<void> {}

  /** Runs once new calls are refused, while running ones finish. */
  onShutdown(): void | Promise<void> {}

  /** Named after the class. */
  get logger(): Logger {
    return contextOf(this).logger;
  }

  /** Calls the services of this same server. */
  get client(): AutoClient<Services> {
    return contextOf(this).client as AutoClient<Services>;
  }

  get folders(): Folders {
    return contextOf(this).folders;
  }

  /** This server's values of the settings. */
  get settings(): ServerSettings {
    return contextOf(this).settings;
  }

  /** Guards what must stay consistent across an `await`. */
  get lock(): AsyncLock {
    return this.#lock;
  }

  /** The JSON file `name.json` in the workspace. Default: the name of the manager's service. */
  state(name?: string): ManagerState {
    return contextOf(this).state(name);
  }
}
