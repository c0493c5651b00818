import { create, type DescField, type DescMessage, type Message, type Registry } from "@bufbuild/protobuf";
import { type Path, type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import type { Validator } from "@bufbuild/protovalidate";
import { holdsRules, messagesWithin, rulesOf } from "../schema/rules.ts";
import type { ValidatorMaker } from "./library.ts";

/** A rule that a message breaks. */
export interface Violation {
  readonly field: Path;
  readonly message: string;
  readonly ruleId: string;
  /** Whether it is the key of a map's entry that is wrong. */
  readonly forKey: boolean;
}

/**
 * protovalidate, with one gap closed. Where messages hold each other in a circle, version 1.3 drops the field
 * that closes the circle from its plan, and passes whatever is in it. Those fields are judged apart.
 */
export class Judge {
  readonly #validator: Validator;
  readonly #failFast: boolean;
  /** The fields that the library's plans have dropped. */
  readonly #dropped = new Set<DescField>();
  /** For each planned message, its fields that are dropped or lead to one that is. */
  readonly #leads = new Map<DescMessage, DescField[]>();

  constructor(makeValidator: ValidatorMaker, registry: Registry, failFast: boolean) {
    this.#validator = makeValidator(registry, failFast);
    this.#failFast = failFast;
  }

  /** Compiles the rules of a type. It must come before `violationsOf`, which then changes no plan. */
  prepare(desc: DescMessage): void {
    if (this.#leads.has(desc)) return;
    this.#findDropped(desc, []);
    this.#validator.validate(desc, create(desc));
    const leadsOn = (field: DescField): boolean =>
      isFollowed(field) &&
      (this.#dropped.has(field) ||
        messagesWithin(field.message).some(({ fields }) => fields.some((each) => this.#dropped.has(each))));
    if (this.#dropped.size === 0) return;
    for (const message of messagesWithin(desc)) this.#leads.set(message, message.fields.filter(leadsOn));
  }

  /** Throws if a rule cannot be evaluated. */
  violationsOf(desc: DescMessage, message: Message): Violation[] {
    const found: Violation[] = [];
    this.#judge(desc, message, [], found);
    if (this.#leads.get(desc)?.length) this.#judgeDropped(reflect(desc, message), [], found);
    return found;
  }

  /** Follows the library's planner, which goes depth first and plans each message once. */
  #findDropped(message: DescMessage, outer: readonly DescMessage[]): void {
    this.#leads.set(message, []);
    for (const field of message.fields) {
      if (!field.message) continue;
      if (!this.#leads.has(field.message)) this.#findDropped(field.message, [...outer, message]);
      else if (outer.includes(field.message) && holdsRules(field.message)) this.#dropped.add(field);
    }
  }

  #judge(desc: DescMessage, message: Message, path: Path, found: Violation[]): void {
    const result = this.#validator.validate(desc, message);
    if (result.kind === "error") throw result.error;
    for (const each of result.violations ?? []) found.push({ ...each, field: [...path, ...each.field] });
  }

  #judgeDropped(message: ReflectMessage, path: Path, found: Violation[]): void {
    for (const field of this.#leads.get(message.desc) ?? []) {
      for (const [steps, inner] of messagesIn(message, field)) {
        if (this.#failFast && found.length > 0) return;
        if (this.#dropped.has(field)) this.#judge(inner.desc, inner.message, [...path, ...steps], found);
        this.#judgeDropped(inner, [...path, ...steps], found);
      }
    }
  }
}

function isFollowed(field: DescField): field is DescField & { message: DescMessage } {
  const rules = rulesOf(field);
  const ignored = [rules, rules.repeated?.items, rules.map?.values].some(
    (each) => each?.ignore === "IGNORE_ALWAYS",
  );
  return field.message !== undefined && !ignored;
}

function* messagesIn(message: ReflectMessage, field: DescField): Iterable<[Path, ReflectMessage]> {
  if (field.fieldKind === "message") {
    if (message.isSet(field)) yield [[field], message.get(field)];
  } else if (field.fieldKind === "list") {
    for (const [index, item] of message.get(field).entries())
      yield [[field, { kind: "list_sub", index }], item as ReflectMessage];
  } else if (field.fieldKind === "map") {
    for (const [key, value] of message.get(field))
      yield [[field, { kind: "map_sub", key: key as string }], value as ReflectMessage];
  }
}
