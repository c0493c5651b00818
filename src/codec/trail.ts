import { quote } from "../base/quote.ts";
import { Refusal } from "./refusal.ts";

/** Far beyond what other gRPC implementations read, and well within the JavaScript stack. */
const maxWrittenDepth = 500;

/** A field name, a list index, or the key of a map or JSON object. */
type Step = string | number | { key: string };

/** Where a walk through a hand-written message stands. A throw leaves it at the value refused. */
export class Trail {
  readonly steps: Step[] = [];
  readonly #ancestors: object[] = [];

  /** Goes into an object, unless that closes a cycle or goes too deep. */
  enter(value: object): void {
    if (this.#ancestors.includes(value)) throw new Refusal("the value contains itself.");
    if (this.#ancestors.push(value) > maxWrittenDepth) {
      throw new Refusal(`the message is nested more than ${maxWrittenDepth} levels deep.`);
    }
  }

  leave(): void {
    this.#ancestors.pop();
  }

  /** The path as it would be written in code, without the middle of a very long one. */
  toString(): string {
    const parts = this.steps.map((step) => {
      if (typeof step === "number") return `[${step}]`;
      if (typeof step === "object") return `[${quote(step.key)}]`;
      return /^[\w$]{1,200}$/.test(step) ? `.${step}` : `[${quote(step)}]`;
    });
    if (parts.length > 24) parts.splice(12, parts.length - 24, "…");
    return parts.join("").replace(/^\./, "");
  }
}
