import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { FeatureSet_FieldPresence, isWrapperDesc } from "@bufbuild/protobuf/wkt";
import fc, { type Arbitrary } from "fast-check";

const few = { maxLength: 3 };

// The lengths reach past each point where the codec changes its method or a length prefix grows.
const text = fc.oneof(
  fc.string({ maxLength: 44, size: "max" }),
  fc.string({ unit: fc.constantFrom("a", "é", "\0", "\x80", "Ā", "€", "😀", "\ufeff", "\ufffd") }),
  fc.tuple(fc.constantFrom("x", "é", "€"), fc.integer({ min: 30, max: 140 })).map(([c, n]) => c.repeat(n)),
);
const name = fc.oneof(fc.string(few), fc.constantFrom("constructor", "toString", "$typeName", "é", "7"));

function integer(bits: number, signed: boolean): Arbitrary<bigint> {
  const wrap = (value: bigint) => (signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
  const nearPower = fc
    .tuple(fc.nat(bits), fc.integer({ min: -1, max: 1 }), fc.constantFrom(1n, -1n))
    .map(([power, offset, sign]) => sign * ((1n << BigInt(power)) + BigInt(offset)));
  return fc.oneof(nearPower, fc.bigInt(0n, (1n << BigInt(bits)) - 1n)).map(wrap);
}

function scalar(type: ScalarType): Arbitrary<unknown> {
  if (type === ScalarType.STRING) return text;
  if (type === ScalarType.BYTES) return fc.uint8Array();
  if (type === ScalarType.BOOL) return fc.boolean();
  if (type === ScalarType.FLOAT) return fc.oneof(fc.float(), fc.constantFrom(0, -0));
  if (type === ScalarType.DOUBLE) return fc.oneof(fc.double(), fc.constantFrom(0, -0));
  const signed = !/^(UINT|FIXED)/.test(ScalarType[type]);
  if (ScalarType[type].endsWith("32")) return integer(32, signed).map(Number);
  const long = integer(64, signed);
  return fc.oneof(long, long.map(String), fc.nat());
}

const leaf = fc.oneof(text, fc.double(), fc.boolean(), fc.constant(null));
const flatJson = fc.oneof(leaf, fc.array(leaf, few), fc.dictionary(name, leaf, { maxKeys: 2 }));
const json = fc.dictionary(name, fc.oneof(flatJson, fc.array(flatJson, few)), { maxKeys: 3 });

function value(field: DescField, depth: number): Arbitrary<unknown> {
  if (field.enum) {
    const known = fc.constantFrom(...field.enum.values.flatMap((v) => [v.number, v.name, v.localName]));
    return field.enum.open ? fc.oneof(known, scalar(ScalarType.INT32)) : known;
  }
  const type = field.message;
  if (!type) return scalar(field.scalar as ScalarType);
  if (type.name === "Struct" && field.parent.name !== "Value") return json;
  if (isWrapperDesc(type) && field.fieldKind === "message" && !field.oneof)
    return scalar(type.fields[0].scalar);
  const message = handWritten(type, depth - 1);
  const date = fc.date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
  return type.name === "Timestamp" ? fc.oneof(message, date) : message;
}

function fieldValue(field: DescField, depth: number): Arbitrary<unknown> {
  if (field.fieldKind === "list") return fc.array(value(field, depth), few);
  if (field.fieldKind !== "map") return value(field, depth);
  const key = field.mapKey === ScalarType.STRING ? name : scalar(field.mapKey).map(String);
  return fc.dictionary(key, value(field, depth), { maxKeys: 2 });
}

const unknownField = fc
  .tuple(fc.constantFrom(100, 19_000, 2 ** 28), integer(64, true), fc.uint8Array(), fc.nat(3))
  .map(([no, long, bytes, kind]) => {
    const writer = new BinaryWriter();
    if (kind === 0) return { no, wireType: WireType.Varint, data: writer.int64(long).finish() };
    if (kind === 1) return { no, wireType: WireType.Bit64, data: writer.sfixed64(long).finish() };
    if (kind === 2) return { no, wireType: WireType.Bit32, data: writer.float(bytes.length).finish() };
    return { no, wireType: WireType.LengthDelimited, data: writer.bytes(bytes).finish() };
  });

/** Valid messages in every spelling that may be written by hand, some with unknown fields. */
export function handWritten(desc: DescMessage, depth = 2): Arbitrary<Record<string, unknown>> {
  const fits = (field: DescField) => depth > 0 || !field.message;
  const model: Record<string, Arbitrary<unknown>> = {};
  for (const field of desc.fields.filter((field) => !field.oneof && fits(field))) {
    model[field.localName] = fieldValue(field, depth);
  }
  for (const oneof of desc.oneofs) {
    const cases = oneof.fields
      .filter(fits)
      .map((field) => value(field, depth).map((chosen) => ({ case: field.localName, value: chosen })));
    model[oneof.localName] = fc.oneof(fc.constant({ case: undefined }), ...cases);
  }
  model.$unknown = fc.array(unknownField, { maxLength: 2 });
  const requiredKeys = desc.fields
    .filter((field) => field.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED)
    .map((field) => field.localName);
  return fc.record(model, { requiredKeys, noNullPrototype: true });
}

/** Values that are wrong for most fields and right for a few. */
export const oddValues: unknown[] = [
  ...[undefined, null, true, 0, -0, -1, 1.5, 2 ** 31, 2 ** 32, 2 ** 53, 1e39, Number.NaN],
  ...[
    1n,
    -1n,
    2n ** 63n,
    2n ** 64n,
    "",
    "1",
    " 1",
    "0x1",
    "1e3",
    "GLAD",
    "\ud83d",
    `${"x".repeat(200)}\udc00`,
  ],
  ...[[], [undefined], [null], [1], ["a"], [{}], [[]], new Array(1), new Uint8Array(1), new Int32Array(1)],
  ...[
    {},
    { a: 1 },
    { 1: "a" },
    { "01": "a" },
    { a: undefined },
    { "\ud83d": "a" },
    { $typeName: "three.User" },
  ],
  ...[{ case: "nope", value: 1 }, { case: "mood" }, { case: "mood", value: 1, extra: 1 }, { value: 1 }],
  ...[JSON.parse('{"__proto__": "a"}'), Object.create(null), new (class Entity {})(), new String("a")],
  ...[
    new Date(0),
    new Date(Number.NaN),
    new Map([["a", "b"]]),
    new Set(),
    Promise.resolve(),
    () => 1,
    Symbol(),
  ],
];

/** Bytes with a few of them changed, removed, inserted or cut off. */
export function damaged(bytes: Arbitrary<Uint8Array>): Arbitrary<Uint8Array> {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x80, 0xff));
  const edit = fc.tuple(fc.nat(), fc.constantFrom(0, 1, 1, 1, Infinity), fc.array(byte, { maxLength: 1 }));
  return fc.tuple(bytes, fc.array(edit, { minLength: 1, maxLength: 2 })).map(([whole, edits]) => {
    const list = [...whole];
    for (const [at, removed, inserted] of edits) list.splice(at % (list.length + 1), removed, ...inserted);
    return Uint8Array.from(list);
  });
}
