// A message that stays encoded until one of its fields is read. Middleware mostly passes messages on unread, and
// these then go out as the bytes that they are. It has accessors, as `structuredClone` would refuse a `Proxy`.
import { inspect } from "node:util";
import { create, type DescMessage, type Message } from "@bufbuild/protobuf";
import { isOptional } from "./memory/costs.ts";
import { optionalKeysOf } from "./top-level-keys.ts";

type Decode = (bytes: Uint8Array) => Message;

const stateKey: unique symbol = Symbol("encoded");

class State {
  readonly bytes: Uint8Array;
  readonly desc: DescMessage;
  readonly keys: readonly string[];
  decoded: Record<string, unknown> | undefined;
  readonly #decode: Decode;

  constructor(desc: DescMessage, bytes: Uint8Array, keys: readonly string[], decode: Decode) {
    this.desc = desc;
    this.bytes = bytes;
    this.keys = keys;
    this.#decode = decode;
  }

  get fields(): Record<string, unknown> {
    this.decoded ??= this.#decode(this.bytes);
    return this.decoded;
  }
}

type Deferred = Message & { readonly [stateKey]: State };

/** Makes a message that calls `decode` when it is first looked into. `checked` bytes are of our own encoding. */
export type Defer = (bytes: Uint8Array, decode: Decode, checked?: boolean) => Message;

export function deferring(desc: DescMessage): Defer {
  const prototype: object = Object.getPrototypeOf(create(desc));
  const always = desc.members.filter((member) => !isOptional(member)).map(({ localName }) => localName);
  const accessors = new Map(
    [...desc.members.map(({ localName }) => localName), "$unknown"].map((key) => [key, accessorOf(key)]),
  );
  const optionalKeysIn = optionalKeysOf(desc);
  return (bytes, decode, checked = false) => {
    const optional = optionalKeysIn(bytes, checked);
    if (!optional) return decode(bytes);
    const keys = optional.length > 0 ? [...always, ...optional] : always;
    const message = Object.create(prototype);
    message.$typeName = desc.typeName;
    for (const key of keys) Object.defineProperty(message, key, accessors.get(key) as PropertyDescriptor);
    Object.defineProperty(message, stateKey, { value: new State(desc, bytes, keys, decode) });
    return Object.defineProperty(message, inspect.custom, shown);
  };
}

/** The bytes of a deferred message of this type, if nothing can have changed it. */
export function unreadBytes(desc: DescMessage, message: unknown): Uint8Array | undefined {
  const state = (message as Deferred | undefined)?.[stateKey];
  if (!state || state.decoded || state.desc !== desc) return undefined;
  // Adding or deleting a field calls no accessor. A field that is then set again comes last, and has none.
  const keys = Object.keys(message as object);
  const same = keys.length === state.keys.length + 1 && state.keys.every((key, at) => key === keys[at + 1]);
  const last = state.keys.at(-1);
  const intact = same && (last === undefined || Object.getOwnPropertyDescriptor(message, last)?.get);
  return intact ? state.bytes : undefined;
}

function accessorOf(key: string): PropertyDescriptor & ThisType<Deferred> {
  return {
    enumerable: true,
    configurable: true,
    get(): unknown {
      return this[stateKey].fields[key];
    },
    set(value: unknown): void {
      this[stateKey].fields[key] = value;
    },
  };
}

const shown: PropertyDescriptor = {
  value(this: Deferred): unknown {
    return { ...this };
  },
};
