// Writes one function per message type that checks a hand-written message and encodes it in the same pass.
// Values go through the plain codec's own checks, and the bytes are those that protobuf-es would write.

import { create, type DescField, type DescMessage, type DescOneof, ScalarType } from "@bufbuild/protobuf";
import { WireType } from "@bufbuild/protobuf/wire";
import { keysOf, Walk } from "../check.ts";
import { checkEnum, checkMapKey, scalarChecks } from "../check-scalar.ts";
import { checkUnknown } from "../check-unknown.ts";
import { isRequired, refusesNull, representationOf, structName, tracksPresence } from "../representation.ts";
import { isPlainObject, structOf } from "../struct.ts";
import { Trail } from "../trail.ts";
import { tagOf } from "./bits.ts";
import { literal, perType, type Scope } from "./scope.ts";
import { formatOf, isGroup, scalarFormats, wireTypeOf } from "./wire-format.ts";
import { Writer } from "./writer.ts";

type Encoder = (writer: Writer, init: unknown, depth: number) => void;

/** Deeper messages go to the plain codec, which tells a cycle from mere depth. */
const maxDepth = 32;
/** Beyond this many names, a set finds a key sooner than a chain of comparisons does. */
const maxCompared = 48;

const encoderOf = perType<Encoder>(encoderSource);

/** A function that gives what the plain codec's `encode` would, or undefined to leave the message to it. */
export function specialisedEncode(desc: DescMessage): (init: unknown) => Buffer | undefined {
  let encoder: Encoder | undefined;
  let idle: Writer | undefined;
  return (init) => {
    // On its own a Struct may be written as JSON, which the generated function would take for its fields.
    if (desc.typeName === structName) return undefined;
    encoder ??= encoderOf(desc);
    // A getter in the message may encode another one, so a writer in use is never within reach.
    const writer = idle ?? new Writer();
    idle = undefined;
    try {
      encoder(writer, init, maxDepth);
    } catch {
      return undefined;
    }
    idle = writer;
    return writer.finish();
  };
}

function encoderSource(desc: DescMessage, scope: Scope): string {
  // A Date or a class instance becomes an ordinary message first.
  const normalise = scope.bind((init: unknown) => new Walk("draft").message(desc, init));
  const fields = desc.fields.toSorted((a, b) => a.number - b.number);
  return `function encode(writer, init, depth) {
    if (depth < 1) giveUp();
    const typeName = init.$typeName;
    const isUsual = typeName === undefined
      ? Object.getPrototypeOf(init) === Object.prototype
      : typeName === ${literal(desc.typeName)};
    if (!isUsual) init = ${normalise}(init);
    ${checkKeys(desc, scope)}
    ${desc.oneofs.map(readOneof).join("\n")}
    ${fields.map((field) => `{ ${writeField(field, scope)} }`).join("\n")}
    if (init.$unknown != null) writer.unknown(${scope.bind(checkUnknown)}(init.$unknown));
  }`;
}

function checkKeys(desc: DescMessage, scope: Scope): string {
  const keys = keysOf(desc);
  const isStrange =
    keys.size > maxCompared
      ? `!${scope.bind(keys)}.has(key)`
      : [...keys].map((key) => `key !== ${literal(key)}`).join(" && ");
  // `for in` is the fastest walk, unless it also has the defaults of proto2 and editions to visit.
  const inheritsDefaults = Object.getPrototypeOf(create(desc)) !== Object.prototype;
  return `for (const key ${inheritsDefaults ? "of Object.keys(init)" : "in init"}) if (${isStrange}) giveUp();`;
}

function property(name: string, ownOnly: boolean): string {
  const value = `init[${literal(name)}]`;
  return ownOnly || name in Object.prototype
    ? `Object.hasOwn(init, ${literal(name)}) ? ${value} : undefined`
    : value;
}

/** The members of a oneof are written apart, each in its place among the field numbers. */
function readOneof(oneof: DescOneof, index: number): string {
  const isStrange = oneof.fields
    .map(({ localName }) => `case${index} !== ${literal(localName)}`)
    .join(" && ");
  return `const oneof${index} = ${property(oneof.localName, false)};
    let case${index}, value${index};
    if (oneof${index} != null) {
      ({ case: case${index}, value: value${index} } = oneof${index});
      if (Object.getPrototypeOf(oneof${index}) !== Object.prototype) giveUp();
      for (const key in oneof${index}) if (key !== "case" && key !== "value") giveUp();
      if (case${index} === undefined ? value${index} !== undefined : ${isStrange || "true"}) giveUp();
    }`;
}

function writeField(field: DescField, scope: Scope): string {
  if (field.oneof) {
    const index = field.parent.oneofs.indexOf(field.oneof);
    return `if (case${index} === ${literal(field.localName)}) {
      ${writeTagged(field, field.number, `value${index}`, scope)}
    }`;
  }
  const isSet = refusesNull(field) ? "given !== undefined" : "given != null";
  return `const given = ${property(field.localName, tracksPresence(field))};
    if (${isSet}) { ${writeGiven(field, scope)} } ${isRequired(field) ? "else giveUp();" : ""}`;
}

function writeGiven(field: DescField, scope: Scope): string {
  if (field.fieldKind === "list") return writeList(field, scope);
  if (field.fieldKind === "map") return writeMap(field, scope);
  if (field.message || tracksPresence(field)) return writeTagged(field, field.number, "given", scope);
  const { method, wireType } = formatOf(field);
  return `const value = ${checked(field, "given", scope)};
    if (${isNotZero(field)}) { ${writeTag(field.number, wireType)} writer.${method}(value); }`;
}

function isNotZero(field: DescField): string {
  const { method, zero } = formatOf(field);
  if (method === "bytes") return "value.length > 0";
  return method === "double" || method === "float" ? "!Object.is(value, 0)" : `value !== ${zero}`;
}

function writeList(field: DescField & { fieldKind: "list" }, scope: Scope): string {
  const forEach = (body: string): string => `for (let index = 0; index < given.length; index++) { ${body} }`;
  const isPacked = field.packed && !field.message;
  const items = isPacked
    ? `if (given.length > 0) { ${delimited(field.number, forEach(writeScalar(field, "given[index]", scope)))} }`
    : forEach(writeTagged(field, field.number, "given[index]", scope));
  return `if (!Array.isArray(given)) giveUp(); ${items}`;
}

function writeMap(field: DescField & { fieldKind: "map" }, scope: Scope): string {
  const { method, wireType } = scalarFormats[field.mapKey];
  const key = method === "string" ? "key" : `${scope.bind(checkMapKey)}(${scope.bind(field.mapKey)}, key)`;
  const entry = `${writeTag(1, wireType)} writer.${method}(${key}); ${writeTagged(field, 2, "given[key]", scope)}`;
  return `if (!${scope.bind(isPlainObject)}(given)) giveUp();
    for (const key of Object.keys(given)) ${delimited(field.number, entry)}`;
}

/** Writes one value of a field, with its tag: the field's own, a list's item or a map's value. */
function writeTagged(field: DescField, number: number, value: string, scope: Scope): string {
  const type = field.message;
  if (!type) return `${writeTag(number, wireTypeOf(field))} ${writeScalar(field, value, scope)}`;
  const encoder = scope.lazy(() => encoderOf(type));
  const body = `${encoder}(writer, ${asMessage(field, type, value, scope)}, depth - 1);`;
  if (!isGroup(field)) return delimited(number, body);
  return `${writeTag(number, WireType.StartGroup)} ${body} ${writeTag(number, WireType.EndGroup)}`;
}

function asMessage(field: DescField, type: DescMessage, value: string, scope: Scope): string {
  switch (representationOf(field, type)) {
    case "message":
      return value;
    case "json":
      return `${scope.bind(structOf)}(${value}, new ${scope.bind(Trail)}())`;
    case "unwrapped":
      return `{ value: ${value} }`;
  }
}

function writeScalar(field: DescField, value: string, scope: Scope): string {
  return `writer.${formatOf(field).method}(${checked(field, value, scope)});`;
}

function checked(field: DescField, value: string, scope: Scope): string {
  if (field.enum) return `${scope.bind(checkEnum)}(${scope.bind(field.enum)}, ${value})`;
  // The writer checks a string as it copies it.
  if (field.scalar === ScalarType.STRING) return value;
  return `${scope.bind(scalarChecks[field.scalar as ScalarType])}(${value})`;
}

function delimited(number: number, body: string): string {
  return `{ ${writeTag(number, WireType.LengthDelimited)} const start = writer.open(); ${body} writer.close(start); }`;
}

function writeTag(number: number, wireType: WireType): string {
  return `writer.uint32(${tagOf(number, wireType)});`;
}
