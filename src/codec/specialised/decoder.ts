// Writes one decoding function per message type. Each keeps the fields in local variables and builds the
// message at the end, so that all messages of a type share a shape.

import {
  create,
  type DescField,
  type DescMessage,
  type DescOneof,
  type JsonObject,
  type Message,
  ScalarType,
} from "@bufbuild/protobuf";
import { WireType } from "@bufbuild/protobuf/wire";
import type { Struct } from "@bufbuild/protobuf/wkt";
import type { Allowance } from "../memory/allowance.ts";
import { costs, hasManyShapes, isOptional, jsonShare, messageCost, valueCost } from "../memory/costs.ts";
import { hashWith } from "../memory/tally.ts";
import { representationOf } from "../representation.ts";
import { jsonOf } from "../struct.ts";
import { tagOf } from "./bits.ts";
import { Reader } from "./reader.ts";
import { literal, perType, type Scope } from "./scope.ts";
import { formatOf, isGroup, type ScalarFormat, scalarFormats, wireTypeOf } from "./wire-format.ts";

/** Reads up to `end`, or for a group up to `endTag`, going at most `depth` levels deep. */
type Decoder = (reader: Reader, end: number, depth: number, endTag: number) => Message;
type Member = DescField | DescOneof;

const noTag = -1;
const decoderOf = perType<Decoder>(decoderSource);

/** What is allocated in vain, at most, for a message that then turns out to cost too much. */
const mostAtRisk = 16 * 2 ** 20;

/**
 * A function that gives what protobuf-es's `fromBinary` would, or undefined to leave the bytes to it. With an
 * allowance it also gives up on a costly message, and charges only for one that it returns.
 */
export function specialisedDecode(
  desc: DescMessage,
): (bytes: Uint8Array, maxDepth: number, allowance?: Allowance) => Message | undefined {
  const reader = new Reader();
  let decoder: Decoder | undefined;
  return (bytes, maxDepth, allowance) => {
    decoder ??= decoderOf(desc);
    const allowed = allowance ? Math.min(allowance.available, mostAtRisk) : Infinity;
    try {
      reader.open(bytes);
      reader.allow(allowed);
      const message = decoder(reader, bytes.length, maxDepth, noTag);
      allowance?.charge(allowed - reader.left);
      return message;
    } catch {
      return undefined;
    } finally {
      reader.close();
    }
  };
}

function decoderSource(desc: DescMessage, scope: Scope): string {
  const declared = scope.bind(new Set(desc.fields.map(({ number }) => number)));
  return `function decode(reader, end, depth, endTag) {
    if (depth < 1) giveUp();
    let unknown, before, spent = ${messageCost(desc)};
    ${desc.members.map((member) => `let ${variable(member)} = ${initial(member)};`).join("\n")}
    ${desc.fields.map((field) => (field.fieldKind === "map" ? `let indexes${field.number} = 0;` : "")).join("")}
    while (reader.position < end) {
      const tag = reader.header();
      switch (tag) {
        ${desc.fields.map((field) => cases(field, scope)).join("\n")}
        default:
          if (tag !== endTag) (unknown ??= []).push(reader.unknown(tag, ${declared}));
          else if (reader.position <= end) { end = reader.position; endTag = ${noTag}; }
      }
    }
    if (reader.position !== end || endTag !== ${noTag}) giveUp();
    ${buildMessage(desc, scope)}
    if (unknown !== undefined) { message.$unknown = unknown; spent += ${costs.list}; }
    reader.spend(spent);
    return message;
  }`;
}

function variable(member: Member): string {
  return member.kind === "oneof" ? `oneof${member.parent.oneofs.indexOf(member)}` : `field${member.number}`;
}

function initial(member: Member): string {
  if (member.kind === "oneof") return "{ case: undefined }";
  if (member.fieldKind === "list") return "undefined";
  if (member.fieldKind === "map") return "{}";
  return isOptional(member) || isBytes(member) ? "undefined" : asDeclared(member, formatOf(member).zero);
}

/** Empty arrays are made last, since the first value would replace them. */
function final(member: Member): string {
  if (member.kind === "oneof") return variable(member);
  if (member.fieldKind === "list") return `${variable(member)} ?? []`;
  return isBytes(member) ? `${variable(member)} ?? ${formatOf(member).zero}` : variable(member);
}

function isBytes(field: DescField): boolean {
  return field.fieldKind === "scalar" && formatOf(field).method === "bytes";
}

function buildMessage(desc: DescMessage, scope: Scope): string {
  const always = desc.members.filter((member) => !isOptional(member));
  const entries = [
    [literal("$typeName"), literal(desc.typeName)],
    ...always.map((member) => [literal(member.localName), final(member)]),
  ];
  // In proto2 and editions, unset fields show their defaults through the prototype.
  const prototype: unknown = Object.getPrototypeOf(create(desc));
  const start =
    prototype === Object.prototype
      ? `const message = { ${entries.map(([key, value]) => `${key}: ${value}`).join(", ")} };`
      : `const message = Object.create(${scope.bind(prototype)});
        ${entries.map(([key, value]) => `message[${key}] = ${value};`).join("\n")}`;
  const countsShapes = hasManyShapes(desc);
  const whenSet = (member: Member, index: number): string => `if (${variable(member)} !== undefined) {
    message[${literal(member.localName)}] = ${variable(member)};
    ${countsShapes ? `shape = ${scope.bind(hashWith)}(shape, ${index}); set++;` : ""}
  }`;
  return `${start}
    let shape = ${messageCost(desc)}, set = 0;
    ${desc.members.filter(isOptional).map(whenSet).join("\n")}
    ${countsShapes ? `reader.spendOnShape(shape, ${desc.members.length}, set);` : ""}`;
}

function cases(field: DescField, scope: Scope): string {
  const when = (wireType: WireType, body: string): string =>
    `case ${tagOf(field.number, wireType)}: { ${body} break; }`;
  const wireType = wireTypeOf(field);
  if (field.fieldKind === "map") return when(WireType.LengthDelimited, readEntry(field, scope));
  if (field.fieldKind !== "list") return when(wireType, readSingular(field, scope));

  const list = variable(field);
  const append = `const item = ${readValue(field, scope)};
    reader.spend(${valueCost(field)});
    if (${list} !== undefined) ${list}.push(item); else { ${list} = [item]; spent += ${costs.list}; }`;
  if (field.message || wireType === WireType.LengthDelimited) return when(wireType, append);
  // Numbers are read packed or not, whatever the schema says.
  return when(wireType, append) + when(WireType.LengthDelimited, repeatToEnd(append));
}

function repeatToEnd(body: string): string {
  return `const stop = reader.end();
    while (reader.position < stop) { ${body} }
    if (reader.position !== stop) giveUp();`;
}

function readSingular(field: DescField, scope: Scope): string {
  const target = variable(field.oneof ?? field);
  const name = literal(field.localName);
  const lines = [`const value = ${readValue(field, scope)};`];
  // A message that comes twice is merged, and a closed enum's strange number becomes an unknown field.
  if (field.message) {
    lines.push(`if (${field.oneof ? `${target}.case === ${name}` : `${target} !== undefined`}) giveUp();`);
  } else if (field.enum && !field.enum.open) {
    const numbers = scope.bind(new Set(field.enum.values.map(({ number }) => number)));
    lines.push(`if (!${numbers}.has(value)) giveUp();`);
  }
  if (valueCost(field) > 0) lines.push(`spent += ${valueCost(field)};`);
  lines.push(`${target} = ${field.oneof ? `{ case: ${name}, value }` : "value"};`);
  return lines.join("\n");
}

function readEntry(field: DescField & { fieldKind: "map" }, scope: Scope): string {
  const keyFormat = scalarFormats[field.mapKey];
  const absent = field.message
    ? readMessage(field, field.message, "reader.position", scope)
    : formatOf(field).zero;
  return `let key = ${keyFormat.zero}, value;
    ${repeatToEnd(`
      const part = reader.header();
      if (part === ${tagOf(1, keyFormat.wireType)}) key = ${readScalar(field, keyFormat)};
      else if (part === ${tagOf(2, wireTypeOf(field))} && value === undefined) value = ${readValue(field, scope)};
      else giveUp();`)}
    if (key === "__proto__") giveUp();
    reader.spend(${valueCost(field)});
    ${field.mapKey === ScalarType.STRING ? "if (key.length <= 4 && key.charCodeAt(0) <= 57)" : ""}
      indexes${field.number} = reader.spendOnIndex(Number(key), indexes${field.number});
    ${variable(field)}[key] = value ?? ${absent};`;
}

/** An expression for one value of a field: the field's own, a list's item or a map's value. */
function readValue(field: DescField, scope: Scope): string {
  if (field.message) return readMessage(field, field.message, isGroup(field) ? "end" : "reader.end()", scope);
  return asDeclared(field, readScalar(field, formatOf(field)));
}

function readMessage(field: DescField, type: DescMessage, end: string, scope: Scope): string {
  const endTag = isGroup(field) ? tagOf(field.number, WireType.EndGroup) : noTag;
  const message = `${scope.lazy(() => decoderOf(type))}(reader, ${end}, depth - 1, ${endTag})`;
  switch (representationOf(field, type)) {
    case "message":
      return message;
    case "json":
      return `(before = reader.left, ${scope.bind(paidJsonOf)}(${message}, reader, before))`;
    case "unwrapped":
      return `${message}.value`;
  }
}

function paidJsonOf(struct: Struct, reader: Reader, leftBefore: number): JsonObject {
  if (leftBefore !== Infinity) reader.spend((leftBefore - reader.left) * jsonShare);
  return jsonOf(struct);
}

function readScalar(field: DescField, { method }: ScalarFormat): string {
  return `reader.${method}(${method === "string" ? Boolean(field.utf8Validation) : ""})`;
}

/** `[jstype = JS_STRING]` makes a 64-bit integer a string. */
function asDeclared(field: DescField, value: string): string {
  const isText = "longAsString" in field && field.longAsString && formatOf(field).zero === "0n";
  return isText ? `String(${value})` : value;
}
