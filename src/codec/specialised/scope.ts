import type { DescMessage } from "@bufbuild/protobuf";
import { maxFieldNumber } from "../check-unknown.ts";

/** False under `--disallow-code-generation-from-strings` and the like. */
export const canGenerateCode: boolean = (() => {
  try {
    return new Function("return true")();
  } catch {
    return false;
  }
})();

const gaveUp = new Error("left to the plain codec");

/** Leaves the whole message to the plain codec. */
export function giveUp(): never {
  throw gaveUp;
}

/** A name from a schema, as a string literal. No other way leads from a schema's text into source. */
export function literal(text: string): string {
  return JSON.stringify(String(text));
}

/** The variables that one generated function closes over. */
export class Scope {
  readonly #names = new Map<unknown, string>([[giveUp, "giveUp"]]);
  readonly #lazyNames: string[] = [];

  /** An identifier that stands for `value`. */
  bind(value: unknown): string {
    const name = this.#names.get(value) ?? `bound${this.#names.size}`;
    this.#names.set(value, name);
    return name;
  }

  /** An expression for what `make` returns when it is first reached. Message types may be recursive. */
  lazy(make: () => unknown): string {
    const name = `lazy${this.#lazyNames.length}`;
    this.#lazyNames.push(name);
    return `(${name} ??= ${this.bind(make)}())`;
  }

  /** The value of an expression written with this scope's names. */
  evaluate<Result>(expression: string): Result {
    const body = `"use strict";
      const [${[...this.#names.values()]}] = values;
      ${this.#lazyNames.map((name) => `let ${name};`).join(" ")}
      return ${expression};`;
    return new Function("values", body)([...this.#names.keys()]);
  }
}

/** Memoises a generator of one function per message type. */
export function perType<Generated>(
  source: (desc: DescMessage, scope: Scope) => string,
): (desc: DescMessage) => Generated {
  const made = new WeakMap<DescMessage, Generated>();
  return (desc) => {
    if (!made.has(desc)) {
      const scope = new Scope();
      made.set(desc, scope.evaluate(isRegular(desc) ? source(desc, scope) : "giveUp"));
    }
    return made.get(desc) as Generated;
  };
}

/** Descriptors also come from peers, by reflection, and need not be ones that protoc would write. */
function isRegular({ fields, members }: DescMessage): boolean {
  const names = new Set(members.map(({ localName }) => localName));
  const numbers = new Set(fields.map(({ number }) => number));
  return (
    names.size === members.length &&
    numbers.size === fields.length &&
    [...names].every((name) => !name.startsWith("$")) &&
    [...numbers].every((number) => Number.isInteger(number) && number >= 1 && number <= maxFieldNumber)
  );
}
