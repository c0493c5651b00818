import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { ConfigValidator } from "../api/gen/grpc_helper_api/config_pb.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { Setting, type SettingListener, Subscribers } from "./setting.ts";
import { type CustomValidator, validate } from "./validation.ts";

/** The declaration of a setting. */
export interface ConfigInit {
  /** A lower-case letter, then letters, digits, `-`, `_` and `.`. `my-item` is `MY_ITEM` in the environment. */
  name: string;
  description?: string;
  /** The weakest of the five layers. Default: empty, so that another layer must give a value. */
  defaultValue?: string | number | boolean;
  /** Whether the empty value is allowed. It is never passed to a validator. Default: false. */
  canBeEmpty?: boolean;
  /** Default: `CONFIG_VALID_CUSTOM` with a `customValidator`, else `CONFIG_VALID_STRING`. */
  validator?: ConfigValidator;
  /** Runs after `validator`. */
  customValidator?: CustomValidator;
  /** Whether to mask the value in replies, logs and dumps. Default: false. */
  secret?: boolean;
}

/** An item's value on a running server. */
export interface LiveValue {
  readonly strVal: string;
  readonly defaultValue: string;
  readonly kind: "static" | "user";
  /** Takes a valid value, and does not store it. */
  assign(value: string): void;
}

/** What ties an item to the servers that have loaded it. */
export interface ItemLink {
  readonly live: Set<LiveValue>;
  readonly subscribers: Subscribers;
  /** The value while no server runs: the default in the code, later the last server's. */
  idleValue: string;
}

const links = new WeakMap<Config, ItemLink>();

/** Kept off the class, so that it is no part of the public API. */
export function linkOf(item: Config): ItemLink {
  const link = links.get(item) ?? {
    live: new Set(),
    subscribers: new Subscribers(),
    idleValue: item.defaultValue,
  };
  links.set(item, link);
  return link;
}

/** A setting. Give it to a server in `staticItems` or `userItems`, and read it wherever it is needed. */
export class Config extends Setting {
  readonly name: string;
  readonly description: string;
  /** The default in the code, before any other layer. */
  readonly defaultValue: string;
  readonly canBeEmpty: boolean;
  readonly validator: ConfigValidator;
  readonly customValidator: CustomValidator | undefined;
  readonly secret: boolean;

  constructor(init: ConfigInit) {
    super();
    const { CONFIG_VALID_CUSTOM, CONFIG_VALID_STRING } = ConfigValidator;
    this.name = init.name;
    this.description = init.description ?? "";
    this.defaultValue = String(init.defaultValue ?? "");
    this.canBeEmpty = init.canBeEmpty ?? false;
    this.validator = init.validator ?? (init.customValidator ? CONFIG_VALID_CUSTOM : CONFIG_VALID_STRING);
    this.customValidator = init.customValidator;
    this.secret = init.secret ?? false;
    checkDeclaration(this);
  }

  /** The value on the server that loaded this item; before any has, the default in the code. */
  get strVal(): string {
    const { live, idleValue } = linkOf(this);
    let agreed: string | undefined;
    for (const { strVal } of live) {
      if (agreed !== undefined && strVal !== agreed) {
        throw new RpcException(
          `${this.name} has different values on the ${live.size} servers in this process. ` +
            "Read it through a manager's this.settings.of(item).",
          ResultCode.ERROR_ITEM_CONFLICT,
        );
      }
      agreed = strVal;
    }
    return agreed ?? idleValue;
  }

  subscribe(listener: SettingListener): () => void {
    return linkOf(this).subscribers.add(listener);
  }

  /**
   * Changes the value at once, on every server in this process that has the item. Throws if it is invalid. It is not
   * stored, so a server that starts later does not have it: for that, call `config.set`.
   */
  update(value: string | number | boolean): void {
    if (!["string", "number", "boolean"].includes(typeof value)) {
      throw new TypeError(`the value of ${this.name} must be a string, a number or a boolean`);
    }
    validate(this, String(value));
    assign(this, () => String(value));
  }

  /** Like `update`, with the default: each server's own, or that in the code while none runs. */
  reset(): void {
    assign(this, ({ defaultValue }) => defaultValue);
  }
}

function assign(item: Config, valueFor: (holder: { defaultValue: string }) => string): void {
  const link = linkOf(item);
  const live = [...link.live];
  if (item.name.startsWith("rpc-") && live.every(({ kind }) => kind === "static")) {
    const message = `${item.name} is read once, when a server starts. Give it in the server's cliConfig.`;
    throw new RpcException(message, ResultCode.ERROR_PARAM_UNSUPPORTED);
  }
  for (const value of live) value.assign(valueFor(value));
  const previous = link.idleValue;
  if (live.length > 0 || valueFor(item) === previous) return;
  link.idleValue = valueFor(item);
  // With no server there is no log.
  link.subscribers.notify(link.idleValue, previous, () =>
    process.emitWarning(`a subscriber to ${item.name} failed`),
  );
}

function checkDeclaration({ name, validator, customValidator }: Config): void {
  if (typeof name !== "string" || !/^[a-z][\w.-]*$/.test(name)) {
    throw new RpcException(
      `${JSON.stringify(name)} cannot name a setting: start with a-z, and use letters, digits, "-", "_" and "."`,
      ResultCode.ERROR_PARAM_INVALID,
    );
  }
  if (typeof validator !== "number" || !(validator in ConfigValidator)) {
    throw new RpcException(
      `the validator of ${name} must be a ConfigValidator. Pass a function as customValidator.`,
      ResultCode.ERROR_PARAM_INVALID,
    );
  }
  if (validator === ConfigValidator.CONFIG_VALID_CUSTOM && !customValidator) {
    const message = `${name} has CONFIG_VALID_CUSTOM but no customValidator`;
    throw new RpcException(message, ResultCode.ERROR_PARAM_MISSING);
  }
}

/** Groups items so that they are passed as one: a subclass with static fields, or an instance with fields. */
export class ConfigHolder {
  /** The items in the static fields of this class and of those that it extends. */
  static all(): Config[] {
    // biome-ignore lint/complexity/noThisInStatic: the subclass is what is meant.
    return itemsIn(this);
  }

  /** The items in this object's fields. */
  all(): Config[] {
    return itemsIn(this);
  }
}

/** An entry of `staticItems` or `userItems`: an item, or a group of them. */
export type ConfigSource = Config | ConfigHolder | Readonly<Record<string, Config>>;

/** The items that an entry of `staticItems` or `userItems` stands for. */
export function itemsIn(source: object): Config[] {
  if (source instanceof Config) return [source];
  const items: Config[] = [];
  // Unlike Object.values, this sees what a holder inherits.
  for (const key in source) {
    const value: unknown = Reflect.get(source, key);
    if (value instanceof Config) items.push(value);
  }
  return items;
}
