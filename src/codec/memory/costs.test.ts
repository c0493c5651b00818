// Holds what decoding charges to what it leaves on the heap.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { ScalarType } from "@bufbuild/protobuf";
import { describe, expect, test } from "vitest";
import { typeNamed } from "../../../test/support/codec-schemas.ts";
import { delimited, occurrence, repeat, scalar } from "../../../test/support/costly-messages.ts";
import { codecFor } from "../codec.ts";
import { plainCodec } from "../plain-codec.ts";
import { TooCostlyError } from "./allowance.ts";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");
const Many = typeNamed("many.Many");
const { STRING, INT32 } = ScalarType;
const text = (number, value) => delimited(number, Buffer.from(value));

function heapUsed() {
  collect();
  return process.memoryUsage().heapUsed;
}

function decodeWithin(codec, bytes, available = Infinity) {
  let charged = 0;
  const message = codec.decode(bytes, 100, { available, charge: (more) => (charged += more) });
  return { message, charged };
}

let seed = 1;
function random() {
  seed = (seed * 48271) % 0x7fffffff;
  return seed / 0x7fffffff;
}
const someOf = (fields) => fields.filter(() => random() < 0.5).sort(() => random() - 0.5);

/** Each fills some megabytes, next to which the heap's own noise is small. */
const cases = [
  ...Many.fields.flatMap(({ name, number, message: { fields } }) => {
    const many = (count, make) => () => repeat(count, (index) => delimited(number, make(index)));
    const each = (chosen, index) => Buffer.concat(chosen.map((field) => occurrence(field, index)));
    const collections = fields.filter((field) => field.listKind || field.mapKind);
    return [
      [`empty ${name}`, many(name === "nothings" ? 100_000 : 10_000, () => Buffer.alloc(0))],
      ...(fields.length === 0 ? [] : [[`full ${name}`, many(1000, (index) => each(fields, index))]]),
      ...(fields.length === 0
        ? []
        : [[`${name} of every shape`, many(2000, (index) => each(someOf(fields), index))]]),
      ...(collections.length === 0
        ? []
        : [
            [
              `${name} with long collections`,
              many(1, () => repeat(5000, (index) => each(collections, index))),
            ],
          ]),
    ];
  }),
  [
    "unknown fields",
    () =>
      repeat(5000, () =>
        delimited(
          7,
          repeat(3, () => scalar(9, INT32, 0)),
        ),
      ),
  ],
  ["sparse integer keys", () => repeat(500, () => delimited(4, delimited(1, scalar(1, INT32, 1000))))],
  ["keys that spell integers", () => repeat(500, () => delimited(4, delimited(12, text(1, "1000"))))],
  [
    "such keys in a Struct",
    () => repeat(500, () => delimited(6, delimited(4, delimited(1, text(1, "1000"))))),
  ],
  [
    "maps whose keys all differ",
    () =>
      repeat(2000, (outer) =>
        delimited(
          8,
          repeat(8, (inner) => delimited(5, scalar(1, STRING, outer * 8 + inner))),
        ),
      ),
  ],
  ["text with one wide character", () => repeat(2000, () => delimited(8, text(1, `${"a".repeat(1000)}€`)))],
];

const made = new Map();

describe.each([
  ["generated code", codecFor(Many)],
  ["protobuf-es", plainCodec(Many)],
])("%s", (_, codec) => {
  test.each(cases)("charges for %s, and refuses them for less", (name, make) => {
    const bytes = made.get(name) ?? make();
    made.set(name, bytes);
    const before = heapUsed();
    const { message, charged } = decodeWithin(codec, bytes);
    const kept = heapUsed() - before;
    expect(message.$typeName).toBe("many.Many");
    expect(kept).toBeLessThan(1.2 * charged + 500_000);
    expect(() => decodeWithin(codec, bytes, charged / 4)).toThrow(TooCostlyError);
  });

  test("ten times the entries of a map cost ten times as much", () => {
    const costOf = (count) =>
      decodeWithin(
        codec,
        delimited(
          4,
          repeat(count, (index) => occurrence(typeNamed("three.Maps").field.byString, index + 2000)),
        ),
      ).charged;
    expect(costOf(50_000) / costOf(5000)).toBeCloseTo(10, 0);
  });

  test("a Struct that is merged again and again pays for every copy", () => {
    const part = (index) => delimited(4, delimited(1, scalar(1, STRING, index)));
    expect(decodeWithin(codec, delimited(6, repeat(20, part)), 2 ** 20).message.wellKnown).toHaveLength(1);
    expect(() => decodeWithin(codec, delimited(6, repeat(20_000, part)), 2 ** 29)).toThrow(TooCostlyError);
  });

  test("a field with the wrong wire type, or beyond its message's end, is charged as it is read", () => {
    const asVarints = Buffer.alloc(2_000_000, Buffer.of(7 << 3, 0));
    const overrun = Buffer.concat([Buffer.of((3 << 3) | 2, 1), delimited(4, Buffer.alloc(2_000_000))]);
    for (const bytes of [asVarints, overrun]) {
      expect(() => decodeWithin(codec, bytes, 2 ** 24)).toThrow(TooCostlyError);
    }
  });
});
