import { deepStrictEqual, ok } from "node:assert";
import { fromBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import fc from "fast-check";
import { codecFor } from "../../src/codec/codec.ts";
import { deferring } from "../../src/codec/deferred-message.ts";
import { TooCostlyError } from "../../src/codec/memory/allowance.ts";
import { measure } from "../../src/codec/memory/measure.ts";
import { isGroup } from "../../src/codec/specialised/wire-format.ts";
import { damaged } from "../support/codec-arbitraries.ts";
import { typeNamed } from "../support/codec-schemas.ts";
import { delimited, occurrence, tag } from "../support/costly-messages.ts";
import { fuzz, outcomeOf, withoutHanging } from "./fuzz.ts";

const varint = (value) => Buffer.from(new BinaryWriter().uint32(value).finish());

/** Bytes that mostly follow a type, with fields repeated, misplaced, of the wrong wire type or the wrong length. */
function wireOf(desc, depth) {
  const any = fc.tuple(
    fc.constantFrom(999, ...desc.fields.map(({ number }) => number)),
    fc.nat(5),
    fc.uint8Array({ maxLength: 9 }),
  );
  const odd = any.map(([number, wireType, bytes]) => Buffer.concat([tag(number, wireType), bytes]));
  const proper = desc.fields.map((field) => {
    const plain = fc.nat(2000).map((index) => occurrence(field, index));
    if (field.listKind && !field.message)
      return fc.oneof(
        plain,
        fc.uint8Array({ max: 127 }).map((bytes) => delimited(field.number, bytes)),
      );
    if (!field.message || depth === 0) return plain;
    return fc
      .tuple(wireOf(field.message, depth - 1), fc.constantFrom(0, 0, 0, 0, 0, 0, 1, 3))
      .map(([inner, short]) => {
        if (isGroup(field))
          return Buffer.concat([
            tag(field.number, WireType.StartGroup),
            inner,
            tag(field.number, WireType.EndGroup),
          ]);
        const body = field.mapKind ? delimited(2, inner) : inner;
        return Buffer.concat([
          tag(field.number, WireType.LengthDelimited),
          varint(Math.max(body.length - short, 0)),
          body,
        ]);
      });
  });
  const record = proper.length > 0 ? fc.oneof({ arbitrary: fc.oneof(...proper), weight: 15 }, odd) : odd;
  const repeated = fc
    .tuple(record, fc.constantFrom(1, 1, 1, 2, 20))
    .map(([bytes, times]) => Buffer.concat(Array(times).fill(bytes)));
  return fc.array(repeated, { maxLength: 4 }).map((records) => Buffer.concat(records));
}

/** Less than a decoded value can possibly take. */
function leastMemory(value) {
  if (typeof value !== "object" || value === null) return 0;
  if (value instanceof Uint8Array) return 96;
  return Object.values(value).reduce((sum, item) => sum + 8 + leastMemory(item), 16);
}

for (const name of [
  "many.Many",
  "three.Lists",
  "three.Maps",
  "three.Choices",
  "three.WellKnown",
  "two.Legacy",
  "editions.Modern",
]) {
  fuzz(`any bytes of a ${name} are read as protobuf-es reads them, and are paid for`, 300, () => {
    const desc = typeNamed(name);
    const [codec, defer] = [codecFor(desc), deferring(desc)];
    const wire = wireOf(desc, 3);
    const input = fc.oneof({ arbitrary: wire, weight: 3 }, damaged(wire).map(Buffer.from));
    return fc.property(
      input,
      fc.constantFrom(2, 100, 100),
      fc.constantFrom(3000, Infinity, Infinity),
      (bytes, depth, available) => {
        let charged = 0;
        const charge = (more) => {
          ok(more <= available);
          charged += more;
        };
        const ours = withoutHanging(() => outcomeOf(() => codec.decode(bytes, depth, { available, charge })));
        if (ours.error instanceof TooCostlyError)
          return ok(2 * measure(desc, bytes, depth, 2 ** 50) > available);
        const theirs = outcomeOf(() => fromBinary(desc, bytes, { recursionLimit: depth }));
        deepStrictEqual([ours.value, "error" in ours], [theirs.value, "error" in theirs]);
        if (!ours.value) return;
        ok(leastMemory(ours.value) <= Math.min(charged, measure(desc, bytes, depth, 2 ** 50)));
        const deferred = defer(bytes, () => ours.value);
        deepStrictEqual({ ...deferred }, { ...ours.value });
      },
    );
  });
}
