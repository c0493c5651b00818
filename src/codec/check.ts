import { isDate } from "node:util/types";
import { create, type DescField, type DescMessage, type DescOneof, type Message } from "@bufbuild/protobuf";
import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { quote } from "../base/quote.ts";
import { checkEnum, checkMapKey, scalarChecks } from "./check-scalar.ts";
import { checkUnknown } from "./check-unknown.ts";
import { noSuchCase, noSuchField, otherType } from "./hints.ts";
import { expected, isRecord, Refusal } from "./refusal.ts";
import {
  isRequired,
  refusesNull,
  representationOf,
  setEntry,
  structName,
  tracksPresence,
} from "./representation.ts";
import { isPlainObject, jsonOf, structOf } from "./struct.ts";
import { Trail } from "./trail.ts";

type Fields = Record<string, unknown>;

/** A draft may still lack proto2's required fields; a message that is about to be sent may not. */
export type Stage = "draft" | "final";

/**
 * A new protobuf-es message with all that `init` holds, or a `TypeError` that says what does not fit and
 * where. This is the definition of what may be written by hand.
 */
export function checkMessage(desc: DescMessage, init: unknown, stage: Stage): Message {
  const walk = new Walk(stage);
  try {
    const isJson = desc.typeName === structName && isRecord(init) && init.$typeName === undefined;
    return isJson ? structOf(init, walk) : walk.message(desc, init);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const where = walk.steps.length > 0 ? ` at ${walk}` : "";
    throw new TypeError(`Invalid ${desc.typeName}${where}: ${error.message}`);
  }
}

/** One pass over a hand-written message. Each method gives the checked copy or throws a `Refusal`. */
export class Walk extends Trail {
  readonly #stage: Stage;

  constructor(stage: Stage) {
    super();
    this.#stage = stage;
  }

  message(desc: DescMessage, init: unknown): Message {
    if (desc.typeName === "google.protobuf.Timestamp" && isDate(init)) return timestampOf(init);
    if (!isRecord(init)) return expected(`an object with the fields of ${desc.typeName}`, init);
    if (init.$typeName !== undefined && init.$typeName !== desc.typeName) {
      throw new Refusal(otherType(desc, init.$typeName));
    }
    this.enter(init);
    const known = keysOf(desc);
    for (const key of Object.keys(init)) {
      if (known.has(key)) continue;
      this.steps.push(key);
      throw new Refusal(noSuchField(desc, key, init));
    }
    const message: Message & Fields = create(desc);
    for (const member of desc.members) {
      this.steps.push(member.localName);
      const value = this.#member(member, read(init, member));
      if (value !== undefined) message[member.localName] = value;
      this.steps.pop();
    }
    if (init.$unknown != null) {
      this.steps.push("$unknown");
      message.$unknown = checkUnknown(init.$unknown);
      this.steps.pop();
    }
    this.leave();
    return message;
  }

  #member(member: DescField | DescOneof, value: unknown): unknown {
    if (member.kind === "oneof") return value == null ? undefined : this.#oneof(member, value);
    if (value === null && refusesNull(member)) {
      throw new Refusal("null is ambiguous here. Leave the field out, or write fromJson(ValueSchema, null).");
    }
    if (value == null) {
      if (this.#stage === "final" && isRequired(member)) throw new Refusal("this required field is not set.");
      return undefined;
    }
    if (member.fieldKind === "list") return this.#list(member, value);
    if (member.fieldKind === "map") return this.#map(member, value);
    return this.#value(member, value);
  }

  #oneof(oneof: DescOneof, choice: unknown): unknown {
    if (!isRecord(choice)) return expected("{ case, value }", choice);
    const stray = Object.keys(choice).find((key) => key !== "case" && key !== "value");
    if (stray !== undefined) {
      throw new Refusal(`a oneof is written { case, value }, without the key ${quote(stray)}.`);
    }
    if (choice.case === undefined && choice.value === undefined) return undefined;
    const field = oneof.fields.find(({ localName }) => localName === choice.case);
    if (!field) throw new Refusal(noSuchCase(oneof, choice.case));
    this.steps.push(field.localName);
    const value = this.#value(field, choice.value);
    this.steps.pop();
    return { case: field.localName, value };
  }

  #list(field: DescField, items: unknown): unknown[] {
    if (!Array.isArray(items)) return expected("an array", items);
    const list: unknown[] = [];
    for (let index = 0; index < items.length; index++) {
      this.steps.push(index);
      list.push(this.#value(field, items[index]));
      this.steps.pop();
    }
    return list;
  }

  #map(field: DescField & { fieldKind: "map" }, entries: unknown): Fields {
    if (!isPlainObject(entries)) {
      return expected("a plain object", entries, entries instanceof Map ? " Use Object.fromEntries()." : "");
    }
    const map: Fields = {};
    for (const key of Object.keys(entries)) {
      this.steps.push({ key });
      checkMapKey(field.mapKey, key);
      setEntry(map, key, this.#value(field, entries[key]));
      this.steps.pop();
    }
    return map;
  }

  /** One value of a field: the field's own, a list's item or a map's value. */
  #value(field: DescField, value: unknown): unknown {
    if (field.enum) return checkEnum(field.enum, value);
    if (!field.message) {
      const scalar = scalarChecks[field.scalar](value);
      return typeof scalar === "bigint" && "longAsString" in field && field.longAsString
        ? `${scalar}`
        : scalar;
    }
    switch (representationOf(field, field.message)) {
      case "message":
        return this.message(field.message, value);
      case "json":
        return jsonOf(structOf(value, this));
      case "unwrapped":
        return this.#value(field.message.fields[0] as DescField, value);
    }
  }
}

/** Inherited values count, such as a class's getters, but not proto2's defaults or the methods of Object. */
function read(init: Fields, member: DescField | DescOneof): unknown {
  const value = init[member.localName];
  if (value === undefined || Object.hasOwn(init, member.localName)) return value;
  const isDefault = init.$typeName !== undefined && member.kind === "field" && tracksPresence(member);
  return isDefault || member.localName in Object.prototype ? undefined : value;
}

const knownKeys = new WeakMap<DescMessage, ReadonlySet<string>>();

/** The properties that a message of this type may have. */
export function keysOf(desc: DescMessage): ReadonlySet<string> {
  let keys = knownKeys.get(desc);
  if (!keys) {
    keys = new Set(["$typeName", ...desc.members.map((member) => member.localName), "$unknown"]);
    knownKeys.set(desc, keys);
  }
  return keys;
}

function timestampOf(date: Date): Message {
  const year = date.getUTCFullYear();
  if (year >= 1 && year <= 9999) return timestampFromMs(date.getTime());
  throw new Refusal("expected a valid Date in the years 1 to 9999.");
}
