import { create, type JsonObject } from "@bufbuild/protobuf";
import { type ConfigItem, ConfigItemSchema } from "../../api/gen/grpc_helper_api/config_pb.ts";
import { didYouMean } from "../../base/nearest.ts";
import { quote } from "../../base/quote.ts";
import { valuesIn, variableOf } from "../../config/layers.ts";
import { hidden } from "../../config/secret-mask.ts";
import type { ServerSetting } from "../../config/server-setting.ts";
import type { Settings } from "../../config/settings.ts";
import { validate } from "../../config/validation.ts";
import { messageOf } from "../../core/rpc-exception.ts";
import { FollowedDocument } from "../../store/followed-document.ts";
import type { StoredDocument } from "../../store/store.ts";

/** This server's own user items, and the `config.json` that holds those which are off their default. */
export class LocalItems {
  readonly document: FollowedDocument;
  readonly #settings: Settings;
  readonly #location: string;
  /** The entries last seen, so that each is validated, and warned about, once. */
  #stored = new Map<string, { value: string; usable: boolean }>();

  constructor(settings: Settings, document: StoredDocument) {
    this.#settings = settings;
    this.#location = document.location;
    this.document = new FollowedDocument(document, {
      adopt: (value) => this.#adopt(value),
      onError: (error) => settings.warn(`the settings stay as they are: ${messageOf(error)}`),
    });
  }

  get names(): string[] {
    return this.#settings.served.map(({ name }) => name);
  }

  find(name: string): ServerSetting | undefined {
    const setting = this.#settings.find(name);
    return setting?.kind === "user" ? setting : undefined;
  }

  /** Those of the names that are here, with their secrets still in the clear. */
  describe(names: readonly string[]): ConfigItem[] {
    return names.flatMap((name) => {
      const setting = this.find(name);
      if (!setting) return [];
      const { item, strVal: value, defaultValue } = setting;
      const { description, canBeEmpty, validator, secret } = item;
      const fields = { name, description, value, defaultValue, canBeEmpty, validator, secret };
      return create(ConfigItemSchema, fields);
    });
  }

  /** Stores valid values, where `undefined` is the default, and describes the items afterwards. */
  async write(values: ReadonlyMap<string, string | undefined>): Promise<ConfigItem[]> {
    const names = [...values.keys()].filter((name) => this.find(name));
    if (names.length === 0) return [];
    const change = (current: JsonObject): JsonObject => {
      // Entries that we cannot use stay: they may be those of another release of the program.
      const next = valuesIn(current, this.#location);
      for (const name of names) {
        const value = values.get(name);
        if (value === undefined || value === this.find(name)?.defaultValue) next.delete(name);
        else next.set(name, value);
      }
      return Object.fromEntries(next);
    };
    return this.document.update(change, () => {
      this.#settings.revert(names);
      return this.describe(names);
    });
  }

  #adopt(file: JsonObject): void {
    const entries = [...valuesIn(file, this.#location)].map(([name, value]) => {
      const known = this.#stored.get(name);
      return [name, known?.value === value ? known : { value, usable: this.#vet(name, value) }] as const;
    });
    this.#stored = new Map(entries);
    const usable = entries.filter(([, entry]) => entry.usable);
    this.#settings.apply(new Map(usable.map(([name, { value }]) => [name, value])));
  }

  #vet(name: string, value: string): boolean {
    const problem = this.#problemWith(name, value);
    if (problem) this.#settings.warn(`${this.#location}: ${problem}`);
    return problem === undefined;
  }

  #problemWith(name: string, value: string): string | undefined {
    const setting = this.#settings.find(name);
    if (!setting) return `${quote(name)} is not a setting of this server.${didYouMean(name, this.names)}`;
    if (setting.kind === "static") return `${name} is ignored here. ${whereToSetStatic(name)}`;
    try {
      validate(setting.item, value);
      return undefined;
    } catch (error) {
      const fallback = setting.item.secret ? hidden : quote(setting.defaultValue);
      return `${messageOf(error)}. Its default, ${fallback}, is used.`;
    }
  }
}

export function whereToSetStatic(name: string): string {
  return (
    "It is a static item: set it before the start, in the config.json of the system or user folder, " +
    `as ${variableOf(name)} in the environment, or with -c ${name}=VALUE.`
  );
}
