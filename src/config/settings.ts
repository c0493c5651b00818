import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { didYouMean } from "../base/nearest.ts";
import { quote } from "../base/quote.ts";
import type { Logger } from "../core/logger.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { Config, ConfigSource } from "./config.ts";
import { declaredItems } from "./declared-items.ts";
import { Folders, type FoldersInit } from "./folders.ts";
import {
  type CliConfig,
  commandLineLayer,
  type Environment,
  environmentLayers,
  fileLayers,
  type Layer,
  variableOf,
} from "./layers.ts";
import { SecretMask } from "./secret-mask.ts";
import { ServerSetting } from "./server-setting.ts";
import type { Setting } from "./setting.ts";
import { validate } from "./validation.ts";

/** A server's settings, as its managers see them. */
export interface ServerSettings {
  /** This server's value of an item. Throws `ERROR_ITEM_UNKNOWN` if it was not given the item. */
  of(item: Config | string): Setting;
  /** Hides the values of this server's secret items in a text. */
  mask(text: string): string;
}

export interface SettingsOptions {
  folders?: FoldersInit | undefined;
  cliConfig?: CliConfig | undefined;
  staticItems?: readonly ConfigSource[] | undefined;
  userItems?: readonly ConfigSource[] | undefined;
  /** Default: `process.env`. */
  env?: Environment | undefined;
}

/** A replaced secret may still be in use, or in an error on its way to the log. */
const formerSecretsKept = 32;

/** One server's values. */
export class Settings implements ServerSettings {
  readonly #settings = new Map<string, ServerSetting>();
  #formerSecrets: string[] = [];
  #secrets = new SecretMask();
  /** Logs are made from settings, so early warnings have to wait for one. */
  #log: Logger | [message: string, error: unknown][] = [];

  constructor(options: SettingsOptions = {}) {
    const declared = declaredItems(options.staticItems ?? [], options.userItems ?? []);
    const files = fileLayers(new Folders(options.folders));
    const commandLine = commandLineLayer(options.cliConfig ?? {});
    const layers = [...files, ...environmentLayers(declared.keys(), options.env ?? process.env), commandLine];
    for (const name of commandLine.values.keys()) {
      if (!declared.has(name)) throw unknownSetting(name, declared.keys());
    }
    for (const [name, declaration] of declared) {
      const assign = (value: string): void => this.#assign([[setting, value]]);
      const setting: ServerSetting = new ServerSetting(
        declaration,
        defaultOf(declaration.item, layers),
        assign,
      );
      this.#settings.set(name, setting);
    }
    for (const file of files) this.#warnOfMisspellings(file);
    this.#settle([...this.#settings.values()].map((setting) => [setting, setting.attach()]));
  }

  of(item: Config | string): Setting {
    const name = typeof item === "string" ? item : item.name;
    const setting = this.find(name);
    if (!setting) throw unknownSetting(name, this.#settings.keys());
    return setting;
  }

  readonly mask = (text: string): string => this.#secrets.apply(text);

  find(name: string): ServerSetting | undefined {
    return this.#settings.get(name);
  }

  /** The user items, in the order of their declaration. */
  get served(): ServerSetting[] {
    return [...this.#settings.values()].filter(({ kind }) => kind === "user");
  }

  /**
   * Gives every user item its stored value, which must be valid, or else its default. One that the program has
   * changed with `update` stays as it is until its stored value changes.
   */
  apply(stored: ReadonlyMap<string, string>): void {
    const values: [ServerSetting, string][] = [];
    for (const setting of this.served) {
      const value = stored.get(setting.name) ?? setting.defaultValue;
      if (value !== setting.storedValue) values.push([setting, value]);
      setting.storedValue = value;
    }
    this.#assign(values);
  }

  /** Undoes the program's `update` of these items. */
  revert(names: readonly string[]): void {
    const settings = this.served.filter(({ name }) => names.includes(name));
    this.#assign(settings.map((setting) => [setting, setting.storedValue]));
  }

  /** Sends warnings to a logger from now on, starting with those raised so far. */
  logTo(logger: Logger): void {
    const waiting = Array.isArray(this.#log) ? this.#log : [];
    this.#log = logger;
    for (const [message, error] of waiting) logger.warning(message, error);
  }

  warn(message: string, error?: unknown): void {
    if (Array.isArray(this.#log)) this.#log.push([message, error]);
    else this.#log.warning(message, error);
  }

  /** Releases the items, which then no longer read this server. */
  close(): void {
    for (const setting of this.#settings.values()) setting.detach();
  }

  #assign(values: readonly (readonly [ServerSetting, string])[]): void {
    const changes: [ServerSetting, string][] = [];
    for (const [setting, value] of values) {
      if (value === setting.strVal) continue;
      if (setting.item.secret) this.#formerSecrets.push(setting.strVal);
      changes.push([setting, setting.strVal]);
      setting.strVal = value;
    }
    if (changes.length > 0) this.#settle(changes);
  }

  /** Subscribers come last, so that each sees the whole of a change and cannot log a new secret. */
  #settle(changes: readonly (readonly [setting: ServerSetting, previous: string])[]): void {
    this.#formerSecrets = this.#formerSecrets.slice(-formerSecretsKept);
    this.#secrets = new SecretMask();
    for (const former of this.#formerSecrets) this.#secrets.add(former);
    for (const { item, strVal, storedValue, defaultValue } of this.#settings.values()) {
      if (item.secret) this.#secrets.add(strVal).add(storedValue).add(defaultValue);
    }
    for (const [setting, previous] of changes) {
      setting.announce(previous, (error) => this.warn(`a subscriber to ${setting.name} failed`, error));
    }
  }

  /** Programs share these files, so a name that is nothing like ours is someone else's. */
  #warnOfMisspellings({ origin, values }: Layer): void {
    for (const name of values.keys()) {
      const hint = this.#settings.has(name) ? "" : didYouMean(name, this.#settings.keys());
      if (hint) this.warn(`${origin}: ${quote(name)} is not a setting of this server.${hint}`);
    }
  }
}

export function unknownSetting(name: string, known: Iterable<string>): RpcException {
  // Comparing a caller's megabyte with every name would hold up the server.
  const hint = name.length > 200 ? "" : didYouMean(name, known);
  return new RpcException(`there is no setting ${quote(name)}.${hint}`, ResultCode.ERROR_ITEM_UNKNOWN);
}

function defaultOf(item: Config, layers: readonly Layer[]): string {
  const strongest = layers.findLast(({ values }) => values.has(item.name));
  const value = strongest?.values.get(item.name) ?? item.defaultValue;
  if (!strongest && value === "" && !item.canBeEmpty) {
    throw new RpcException(
      `${item.name} has no value. Give it a defaultValue or canBeEmpty, ` +
        `or set ${variableOf(item.name)} or -c ${item.name}=VALUE.`,
      ResultCode.ERROR_PARAM_MISSING,
    );
  }
  validate(item, value, strongest?.origin ?? "its defaultValue");
  return value;
}
