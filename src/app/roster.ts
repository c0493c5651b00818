import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { type Deferred, deferred } from "../base/deferred.ts";
import { type ApiVersion, versionRange } from "../core/api-version.ts";
import type { Logger } from "../core/logger.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { Logs } from "../logging/logs.ts";
import { type AnyHandler, findHandlers } from "../server/find-handlers.ts";
import {
  afterLoad,
  attachContext,
  beforeShutdown,
  type ManagerContext,
  type ManagerHooks,
} from "../server/manager.ts";
import type { Pipeline } from "../server/pipeline.ts";
import type { ServedService } from "../server/route.ts";
import type { Validation } from "../validation/validation.ts";

type Manager = ManagerHooks & { [afterLoad]?(): Promise<void>; [beforeShutdown]?(): Promise<void> };

interface Entry {
  readonly name: string;
  readonly service: DescService;
  readonly apiVersion?: ApiVersion;
  readonly restricted?: readonly DescMethod[];
  readonly requestLimit?: ServedService["requestLimit"];
}

interface Member {
  /** The name of its first service. */
  readonly name: string;
  readonly logger: Logger;
  readonly services: ServedService[];
  readonly loaded: Deferred<void>;
}

/** A server's managers: their routes, and their hooks in order. One that has several services is here once. */
export class Roster {
  readonly #pipeline: Pipeline;
  readonly #logs: Logs;
  readonly #validation: Validation | undefined;
  readonly #members = new Map<Manager, Member>();
  readonly #typeNames = new Set<string>();
  /** With each, whether its `onLoad` ends well. */
  readonly #started: [Manager, Member, Promise<boolean>][] = [];
  #abandoned = false;

  constructor(pipeline: Pipeline, logs: Logs, validation?: Validation) {
    this.#pipeline = pipeline;
    this.#logs = logs;
    this.#validation = validation;
  }

  addManaged(entry: Entry, manager: Manager, kind: "own" | "built-in"): void {
    const member = this.#members.get(manager) ?? {
      name: entry.name,
      logger: this.#logs.forManager(classNameOf(manager) ?? entry.name),
      services: [],
      loaded: deferred(),
    };
    this.#members.set(manager, member);
    const handlers = findHandlers(entry.service, manager, member.logger);
    const served = this.#serve(entry, {
      handlers,
      kind,
      logger: member.logger,
      loading: member.loaded.promise,
    });
    member.services.push(served);
  }

  addProxied(entry: Entry, handlers: ReadonlyMap<DescMethod, AnyHandler>): void {
    this.#serve(entry, {
      handlers,
      kind: "proxy",
      logger: this.#logs.get("ServerManager"),
      loading: undefined,
    });
  }

  /** Loads the managers one by one. Each has its context before the first is loaded, as they may call each other. */
  async load(contextFor: (name: string, logger: Logger) => ManagerContext): Promise<void> {
    const all = Array.from(this.#members, ([manager, member]) => {
      const context = contextFor(member.name, member.logger);
      attachContext(manager, context);
      return { manager, member, context };
    });
    for (const { manager, member, context } of all) {
      if (this.#abandoned) return;
      const loading = (async () => manager.onLoad?.(context))();
      this.#started.push([manager, member, loading.then(() => true).catch(() => false)]);
      await loading;
      if (this.#abandoned) return;
      open(member);
      await manager[afterLoad]?.();
    }
  }

  /** Loads no more managers, and lets go of the calls that wait for one. They must have been cut short. */
  abandonLoading(): void {
    this.#abandoned = true;
    for (const member of this.#members.values()) open(member);
  }

  /** Runs the shutdown hooks of the managers that loaded, the last first, so that built-ins serve the others. */
  async shutDown(wait: (hook: Promise<void>) => Promise<boolean>): Promise<void> {
    for (const [manager, { logger }, loaded] of this.#started.splice(0).reverse()) {
      const hook = (async () => {
        // One that is still loading is about to hold what only its hook lets go of.
        if (!(await loaded)) return;
        await manager[beforeShutdown]?.();
        await manager.onShutdown?.();
      })().catch((error: unknown) => logger.error("onShutdown failed", error));
      if (!(await wait(hook))) logger.warning("onShutdown has not finished within rpc-shutdown-grace");
    }
  }

  #serve(
    entry: Entry,
    parts: Pick<ServedService, "handlers" | "kind" | "logger" | "loading">,
  ): ServedService {
    const { service, apiVersion, restricted = [], requestLimit } = entry;
    if (this.#typeNames.has(service.typeName)) {
      throw new RpcException(
        `"${entry.name}" would serve ${service.typeName} a second time`,
        ResultCode.ERROR_MODEL_INVALID,
      );
    }
    this.#typeNames.add(service.typeName);
    const versions = apiVersion === undefined ? undefined : versionRange(apiVersion);
    const handlers = this.#validation?.guard(parts.handlers) ?? parts.handlers;
    const served = { ...parts, handlers, service, versions, restricted, requestLimit };
    this.#pipeline.add(served);
    return served;
  }
}

function open({ services, loaded }: Member): void {
  for (const served of services) served.loading = undefined;
  loaded.resolve();
}

function classNameOf(manager: object): string | undefined {
  const name: unknown = Object.getPrototypeOf(manager)?.constructor?.name;
  return typeof name === "string" && name !== "" && name !== "Object" ? name : undefined;
}
