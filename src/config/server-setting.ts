import { type Config, linkOf } from "./config.ts";
import type { DeclaredItem, ItemKind } from "./declared-items.ts";
import { Setting, type SettingListener, Subscribers } from "./setting.ts";

/** An item's value on one server. */
export class ServerSetting extends Setting {
  readonly name: string;
  readonly item: Config;
  readonly kind: ItemKind;
  /** What the five layers give. */
  readonly defaultValue: string;
  /** What the store last gave, or else the default. `strVal` differs from it after the item's `update`. */
  storedValue: string;
  strVal: string;
  readonly assign: (value: string) => void;
  readonly #subscribers = new Subscribers();

  constructor({ item, kind }: DeclaredItem, defaultValue: string, assign: (value: string) => void) {
    super();
    this.name = item.name;
    this.item = item;
    this.kind = kind;
    this.defaultValue = defaultValue;
    this.storedValue = defaultValue;
    this.strVal = defaultValue;
    this.assign = assign;
  }

  subscribe(listener: SettingListener): () => void {
    return this.#subscribers.add(listener);
  }

  /** Makes the item read this value. Returns what it read before. */
  attach(): string {
    const { live, idleValue } = linkOf(this.item);
    const [other] = live;
    live.add(this);
    return other?.strVal ?? idleValue;
  }

  detach(): void {
    const link = linkOf(this.item);
    // The built-in items outlive every server, and must not carry one's token to the next.
    if (link.live.delete(this) && !this.name.startsWith("rpc-")) link.idleValue = this.strVal;
  }

  /** Tells the subscribers of this value and of its item, if it differs from `previous`. */
  announce(previous: string, onError: (error: unknown) => void): void {
    if (this.strVal === previous) return;
    this.#subscribers.notify(this.strVal, previous, onError);
    linkOf(this.item).subscribers.notify(this.strVal, previous, onError);
  }
}
