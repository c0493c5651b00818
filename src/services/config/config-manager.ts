import { type Filter, ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import type { ConfigItem, ConfigUpdate } from "../../api/gen/grpc_helper_api/config_pb.ts";
import { rpcItems } from "../../config/rpc-items.ts";
import { type Settings, unknownSetting } from "../../config/settings.ts";
import { validate } from "../../config/validation.ts";
import type { ServerCall } from "../../core/call.ts";
import type { Logger } from "../../core/logger.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import type { ManagerContext } from "../../server/manager.ts";
import type { StoredDocument } from "../../store/store.ts";
import { Turns } from "../../store/turns.ts";
import { type Findings, Fleet } from "./fleet.ts";
import { LocalItems, whereToSetStatic } from "./local-items.ts";
import { checkAgreement, merged, secretsAmong } from "./merge.ts";
import type { ProxiedServer } from "./proxied-config.ts";
import { type Change, spreadChange } from "./spread-change.ts";

export type { ProxiedServer };

export interface ConfigManagerOptions {
  readonly settings: Settings;
  readonly document: StoredDocument;
  readonly proxied: () => readonly ProxiedServer[];
}

interface Reply {
  /** A success may carry a caveat as its message. */
  r: { msg: string };
  items: ConfigItem[];
}

/** Serves `ConfigService`: the user items of this server and of those that it proxies. */
export class ConfigManager {
  readonly #settings: Settings;
  readonly #local: LocalItems;
  readonly #fleet: Fleet;
  readonly #turns = new Turns<string>();
  #logger: Logger | undefined;

  constructor({ settings, document, proxied }: ConfigManagerOptions) {
    this.#settings = settings;
    this.#local = new LocalItems(settings, document);
    this.#fleet = new Fleet(proxied, settings.of(rpcItems.clientTimeout).floatVal * 1000);
  }

  /** Loads the stored values, and follows them from then on. */
  restore(): Promise<void> {
    return this.#local.document.follow();
  }

  onLoad({ logger }: Pick<ManagerContext, "logger">): void {
    this.#logger = logger;
  }

  onShutdown(): void {
    this.#local.document.stop();
  }

  async get(filter: Filter, call: ServerCall): Promise<Reply> {
    const names = distinctNames(filter.names);
    if (this.#fleet.hasPassedHere(call)) return reply([], []);
    const read = (): Promise<Reply> => this.#read(names, filter.ignoreUnknown, call);
    try {
      return await read();
    } catch (error) {
      const conflict = error instanceof RpcException && error.rc === ResultCode.ERROR_ITEM_CONFLICT;
      if (!conflict || this.#fleet.isRelayed(call)) throw error;
      // Servers also disagree while a change is on its way through them, so look again between changes.
      return this.#inTurn(names.length > 0 ? names : this.#knownNames(), call, read);
    }
  }

  async set({ items, ignoreUnknown }: ConfigUpdate, call: ServerCall): Promise<Reply> {
    const values = new Map(items.map(({ name, value }) => [name, value]));
    return this.#change({ is: "set", values }, ignoreUnknown, call);
  }

  async reset({ names, ignoreUnknown }: Filter, call: ServerCall): Promise<Reply> {
    const values = new Map(names.map((name) => [name, undefined]));
    return this.#change({ is: "reset", values }, ignoreUnknown, call);
  }

  async #read(names: readonly string[], ignoreUnknown: boolean, call: ServerCall): Promise<Reply> {
    const stale = await this.#local.document.refresh();
    const local = this.#local.describe(names.length > 0 ? names : this.#local.names);
    const { holders, doubts } = await this.#find(names, ignoreUnknown, call);
    checkAgreement(local, holders);
    return reply(merged([...local, ...holders.flatMap(({ items }) => items)], names), doubts, stale);
  }

  async #change(change: Change, ignoreUnknown: boolean, call: ServerCall): Promise<Reply> {
    const names = distinctNames([...change.values.keys()]);
    if (names.length === 0) throw new RpcException("no setting is named", ResultCode.ERROR_PARAM_MISSING);
    if (this.#fleet.hasPassedHere(call)) return reply([], []);
    for (const [name, value] of change.values) {
      const item = this.#local.find(name)?.item;
      if (item && value !== undefined) validate(item, value);
    }
    return this.#inTurn(names, call, async () => {
      const { holders, doubts } = await this.#find(names, ignoreUnknown, call);
      call.signal.throwIfAborted();
      const items = await spreadChange(change, {
        holders,
        options: this.#fleet.onward(call),
        secrets: secretsAmong([...this.#local.describe(names), ...holders.flatMap(({ items }) => items)]),
        writeLocally: () => this.#local.write(change.values),
      });
      const changed = merged(items, names);
      if (changed.length > 0) {
        this.#logger?.info(`${call.peer.address} ${change.is} ${changed.map(({ name }) => name).join(", ")}`);
      }
      for (const { message } of doubts) this.#logger?.warning(`a ${change.is} did not reach ${message}`);
      return reply(changed, doubts);
    });
  }

  /** Finds the proxied servers that hold these names, and checks that each is held somewhere. */
  async #find(names: readonly string[], ignoreUnknown: boolean, call: ServerCall): Promise<Findings> {
    const here = names.filter((name) => this.#local.find(name));
    const findings = await this.#fleet.find(names, here, call);
    const { holders, doubts } = findings;
    if (ignoreUnknown || holders.some(({ conflict }) => conflict)) return findings;
    const found = new Set([...here, ...holders.flatMap(({ items }) => items.map(({ name }) => name))]);
    const missing = names.find((name) => !found.has(name));
    if (missing === undefined) return findings;
    if (this.#settings.find(missing)) {
      const message = `${missing} is not served. ${whereToSetStatic(missing)}`;
      throw new RpcException(message, ResultCode.ERROR_ITEM_UNKNOWN);
    }
    throw doubts[0] ?? unknownSetting(missing, this.#knownNames());
  }

  #knownNames(): string[] {
    return [...new Set([...this.#local.names, ...this.#fleet.names])];
  }

  /**
   * Two changes of one setting must reach all servers in the same order. A relayed call has had its
   * turn at the first gateway: waiting again would deadlock two gateways that proxy each other.
   */
  #inTurn<T>(names: readonly string[], call: ServerCall, task: () => Promise<T>): Promise<T> {
    if (this.#fleet.isRelayed(call)) return task();
    const nested = names.toSorted().reduce((inner, name) => () => this.#turns.take(name, inner), task);
    return nested();
  }
}

function distinctNames(names: readonly string[]): string[] {
  if (names.includes("")) throw new RpcException("a setting's name is empty", ResultCode.ERROR_PARAM_MISSING);
  return [...new Set(names)];
}

function reply(items: ConfigItem[], doubts: readonly RpcException[], stale?: string): Reply {
  const caveats = [stale ?? [], ...doubts.map(({ message }) => `left out ${message}`)].flat();
  return { r: { msg: caveats.join("; ") }, items };
}
