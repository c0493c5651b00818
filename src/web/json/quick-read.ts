// Turns ordinary JSON straight into an encoded message, building no objects on the way. Whatever is rare or wrong
// is left to the full reader, which alone decides the odd cases and words the errors.
import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { WireType } from "@bufbuild/protobuf/wire";
import { hasCustomJsonRepresentation } from "@bufbuild/protobuf/wkt";
import { scalarChecks } from "../../codec/check-scalar.ts";
import { codecFor } from "../../codec/codec.ts";
import { messageFromJson } from "../../codec/json/from-json.ts";
import { isRequired } from "../../codec/representation.ts";
import { tagOf } from "../../codec/specialised/bits.ts";
import { giveUp } from "../../codec/specialised/scope.ts";
import { isGroup, scalarFormats, wireTypeOf } from "../../codec/specialised/wire-format.ts";
import { Writer } from "../../codec/specialised/writer.ts";
import { Mark, Scanner } from "./scanner.ts";

/** Copies one JSON value to the writer, going at most `depth` messages deep. */
type Copy = (json: Scanner, writer: Writer, depth: number) => void;

interface Entry {
  /** The field's usual key, as it stands in JSON. */
  readonly key: string;
  /** Its place among the message's members. The fields of a oneof share one. */
  readonly member: number;
  readonly copy: Copy;
  next: Entry | undefined;
}

const copiers = new WeakMap<DescMessage, Copy>();

/** A function that encodes the message in some JSON text, or gives `undefined` to leave it to the full reader. */
export function quickRead(desc: DescMessage): (text: string, maxDepth: number) => Buffer | undefined {
  const copy = copierOf(desc);
  let writer = new Writer();
  return (text, maxDepth) => {
    try {
      const json = new Scanner(text);
      copy(json, writer, maxDepth);
      return Number.isNaN(json.peek()) ? writer.finish() : giveUp();
    } catch {
      writer = new Writer();
      return undefined;
    }
  };
}

function copierOf(desc: DescMessage): Copy {
  const copy = copiers.get(desc) ?? (hasCustomJsonRepresentation(desc) ? giveUp : message(desc));
  copiers.set(desc, copy);
  return copy;
}

function message(desc: DescMessage): Copy {
  if (desc.fields.some((field) => isRequired(field) || isGroup(field))) return giveUp;
  const byKey = new Map<string, Entry>();
  const entries = desc.fields.map((field) => {
    const member = desc.members.indexOf(field.oneof ?? field);
    const entry: Entry = {
      key: JSON.stringify(field.jsonName),
      member,
      copy: wholeField(field),
      next: undefined,
    };
    byKey.set(field.name, entry).set(field.jsonName, entry);
    return entry;
  });
  for (const [index, entry] of entries.entries()) entry.next = entries[index + 1];
  // Two fields can answer to one key.
  if (desc.fields.some(({ jsonName }, index) => byKey.get(jsonName) !== entries[index])) return giveUp;

  return (json, writer, depth) => {
    if (depth < 1) giveUp();
    json.expect(Mark.OpenObject);
    if (json.skip(Mark.CloseObject)) return;
    // The members that were given: the first thirty as bits.
    let early = 0;
    let late: Set<number> | undefined;
    let likely = entries[0];
    do {
      const entry = likely && json.skipText(likely.key) ? likely : (byKey.get(json.string()) ?? giveUp());
      if (entry.member < 30) {
        if (early & (1 << entry.member)) giveUp();
        early |= 1 << entry.member;
      } else {
        if (late?.has(entry.member)) giveUp();
        late = (late ?? new Set<number>()).add(entry.member);
      }
      json.expect(Mark.Colon);
      entry.copy(json, writer, depth);
      likely = entry.next;
    } while (json.skip(Mark.Comma));
    json.expect(Mark.CloseObject);
  };
}

function wholeField(field: DescField): Copy {
  if (field.fieldKind === "map") return field.mapKey === ScalarType.STRING ? map(field) : giveUp;
  const one = tagged(field, field.number);
  if (field.fieldKind !== "list") return one;
  // Every decoder takes a list that is not packed.
  return (json, writer, depth) => {
    json.expect(Mark.OpenList);
    if (json.skip(Mark.CloseList)) return;
    do one(json, writer, depth);
    while (json.skip(Mark.Comma));
    json.expect(Mark.CloseList);
  };
}

function map(field: DescField): Copy {
  const tag = tagOf(field.number, WireType.LengthDelimited);
  const keyTag = tagOf(1, WireType.LengthDelimited);
  const value = tagged(field, 2);
  return (json, writer, depth) => {
    json.expect(Mark.OpenObject);
    if (json.skip(Mark.CloseObject)) return;
    const keys = new Set<string>();
    do {
      const key = json.string();
      // The memory for a huge set of keys must be asked for first, as the full reader does.
      if (keys.has(key) || keys.add(key).size > 10_000) giveUp();
      json.expect(Mark.Colon);
      writer.uint32(tag);
      const start = writer.open();
      writer.uint32(keyTag);
      writer.string(key);
      value(json, writer, depth);
      writer.close(start);
    } while (json.skip(Mark.Comma));
    json.expect(Mark.CloseObject);
  };
}

/** One value of a field with its tag: the field's own, a list's item or a map's value. */
function tagged(field: DescField, number: number): Copy {
  const tag = tagOf(number, wireTypeOf(field));
  const type = field.message;
  if (type && /^google\.protobuf\.(Timestamp|Duration)$/.test(type.typeName)) {
    return (json, writer, depth) => {
      if (depth < 2) giveUp();
      writer.uint32(tag);
      writer.bytes(codecFor(type).encode(messageFromJson(type, json.string())));
    };
  }
  if (type) {
    // Found on first use, as types may be recursive.
    let copy: Copy | undefined;
    return (json, writer, depth) => {
      copy ??= copierOf(type);
      writer.uint32(tag);
      const start = writer.open();
      copy(json, writer, depth - 1);
      writer.close(start);
    };
  }
  if (!field.enum) return scalar(field.scalar as ScalarType, tag);
  const numbers = new Map(field.enum.values.map((value) => [value.jsonName, value.number]));
  const { open } = field.enum;
  const asNumber = scalar(ScalarType.INT32, tag);
  return (json, writer, depth) => {
    if (open && json.peek() !== Mark.Quote) return asNumber(json, writer, depth);
    writer.uint32(tag);
    writer.int32(numbers.get(json.string()) ?? giveUp());
  };
}

function scalar(type: ScalarType, tag: number): Copy {
  const check = scalarChecks[type] as (value: unknown) => never;
  const { method } = scalarFormats[type];
  switch (method) {
    case "string":
      return (json, writer) => {
        writer.uint32(tag);
        writer.string(json.string());
      };
    case "bytes":
      return (json, writer) => {
        const text = json.string();
        const bytes = Buffer.from(text, "base64");
        writer.uint32(tag);
        // Node skips what is not base64.
        writer.bytes(bytes.toString("base64") === text ? bytes : giveUp());
      };
    case "bool":
      return (json, writer) => {
        writer.uint32(tag);
        writer.bool(json.boolean());
      };
    default: {
      const isFloat = method === "double" || method === "float";
      const write: (this: Writer, value: never) => void = Writer.prototype[method];
      return (json, writer) => {
        writer.uint32(tag);
        write.call(writer, check(isFloat ? json.number() : json.integer()));
      };
    }
  }
}
