// Holds the generated functions equal to protobuf-es. CODEC_RUNS and CODEC_SEED make a longer or another run.
import { deepStrictEqual } from "node:assert";
import { create, createFileRegistry, fromBinary, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { damaged, handWritten, oddValues } from "../../../test/support/codec-arbitraries.ts";
import { descriptorSet, typeNamed } from "../../../test/support/codec-schemas.ts";
import { codecFor } from "../codec.ts";
import { plainCodec } from "../plain-codec.ts";
import { specialisedDecode } from "./decoder.ts";
import { specialisedEncode } from "./encoder.ts";

const runs = { numRuns: Number(process.env.CODEC_RUNS ?? 60), seed: Number(process.env.CODEC_SEED ?? 1) };

function outcome(run: () => unknown) {
  try {
    return { value: run() };
  } catch (error) {
    return { error: String(error) };
  }
}

describe.each([
  "three.Scalars",
  "three.Optionals",
  "three.Lists",
  "three.Maps",
  "three.Choices",
  "three.WellKnown",
  "three.AwkwardNames",
  "three.Nothing",
  "two.Legacy",
  "editions.Modern",
])("%s", (name) => {
  const desc = typeNamed(name);
  const [codec, plain] = [codecFor(desc), plainCodec(desc)];
  const [encode, decode] = [specialisedEncode(desc), specialisedDecode(desc)];
  const inputs = handWritten(desc);
  const encoded = inputs.map(plain.encode);
  const decodesAlike = (bytes: Uint8Array, maxDepth?: number) =>
    deepStrictEqual(
      outcome(() => codec.decode(bytes, maxDepth)),
      outcome(() => plain.decode(bytes, maxDepth)),
    );

  test("generated code gives the bytes and messages of protobuf-es, without giving up", () => {
    const property = fc.property(inputs, (init) => {
      const bytes = toBinary(desc, codec.check(init));
      deepStrictEqual(encode(init), Buffer.from(bytes));
      const message = decode(bytes, 100);
      deepStrictEqual(message, fromBinary(desc, bytes));
      deepStrictEqual(encode(message), Buffer.from(bytes));
    });
    fc.assert(property, runs);
  });

  test("two messages in a row merge alike, under any depth limit", () => {
    const property = fc.property(encoded, encoded, fc.nat(8), (first, second, maxDepth) =>
      decodesAlike(Buffer.concat([first, second]), maxDepth),
    );
    fc.assert(property, { ...runs, numRuns: runs.numRuns / 2 });
  });

  test("damaged and random bytes give the same message or the same error", () => {
    const samples = fc.constantFrom(...fc.sample(encoded, { ...runs, numRuns: runs.numRuns / 3 }));
    const bytes = fc.oneof(damaged(samples), fc.uint8Array());
    fc.assert(fc.property(bytes, decodesAlike), { ...runs, numRuns: runs.numRuns * 5 });
  });

  test("every odd value in every place gives the same bytes or the same TypeError", () => {
    const places = desc.fields.map((field) => (odd: unknown) => {
      if (field.oneof) return { [field.oneof.localName]: { case: field.localName, value: odd } };
      if (field.fieldKind === "list") return { [field.localName]: [odd] };
      return { [field.localName]: field.fieldKind === "map" ? { 1: odd } : odd };
    });
    const keys = [
      ...desc.oneofs,
      ...desc.fields.filter((field) => field.oneof || field.listKind || field.mapKind),
    ];
    for (const key of [...keys.map(({ localName }) => localName), "$typeName", "$unknown", "__proto__"]) {
      places.push((odd) => ({ [key]: odd }));
    }
    for (const init of [...oddValues, ...places.flatMap((place) => oddValues.map(place))]) {
      const expected = outcome(() => plain.encode(init));
      const bytes = encode(init);
      if (bytes) deepStrictEqual({ init, value: bytes }, { init, ...expected });
      else if (expected.error && !expected.error.startsWith(`TypeError: Invalid ${name}`)) {
        expect.unreachable(expected.error);
      }
    }
  });
});

test("a real descriptor set goes through generated code unchanged", () => {
  const message = specialisedDecode(FileDescriptorSetSchema)(descriptorSet, 100);
  deepStrictEqual(message, fromBinary(FileDescriptorSetSchema, descriptorSet));
  expect(specialisedEncode(FileDescriptorSetSchema)(message)?.equals(descriptorSet)).toBe(true);
});

test("values fit wherever they meet the end of the buffer, and lengths of any width", () => {
  const desc = typeNamed("three.Lists");
  const tail = { oneString: "é", oneBytes: Uint8Array.of(1), asText: "-1", oneDouble: 1, oneFloat: 1 };
  const around = (size: number) => Array.from({ length: 60 }, (_, index) => size - 50 + index);
  for (const length of [...[128, 1024, 16384, 65536].flatMap(around), 2 ** 21]) {
    const text = "x".repeat(length);
    const init = { messages: [{ oneString: text }, tail], loose: [-1] };
    expect(specialisedEncode(desc)(init)?.equals(plainCodec(desc).encode(init))).toBe(true);
  }
});

describe("a descriptor that protoc would never write", () => {
  function messageOf(name: string, fields: { name: string; number: number }[]) {
    const field = fields.map((each) => ({ ...each, type: 9 }));
    const file = create(FileDescriptorProtoSchema, { syntax: "proto3", messageType: [{ name, field }] });
    return createFileRegistry(file, () => undefined).getMessage(name);
  }

  // biome-ignore lint/suspicious/noTemplateCurlyInString: it is what must not be evaluated
  test.each(['"]; throw 1; //', "\\", "`${x}`", "*/\n\u2028'"])("keeps the name %j as text", (name) => {
    const desc = Object.assign(messageOf("M", [{ name: "a", number: 1 }]), { typeName: name });
    desc.fields[0].localName = name;
    const bytes = specialisedEncode(desc)({ [name]: "a" });
    expect(specialisedDecode(desc)(bytes, 1)).toEqual({ $typeName: name, [name]: "a" });
  });

  test.each([
    { name: "b", number: 1 },
    { name: "a", number: 2 },
    { name: "b", number: "2; throw 1" },
  ])("is left to protobuf-es for the second field %j", (second) => {
    const desc = messageOf("M", [{ name: "a", number: 1 }, second]);
    const bytes = Uint8Array.of(10, 1, 97);
    expect(specialisedDecode(desc)(bytes, 1)).toBeUndefined();
    expect(codecFor(desc).decode(bytes)).toEqual(fromBinary(desc, bytes));
  });

  test("with hundreds of fields is still specialised and checked", () => {
    const desc = messageOf(
      "Wide",
      Array.from({ length: 300 }, (_, index) => ({ name: `f${index}`, number: index + 1 })),
    );
    expect(specialisedEncode(desc)({ f299: "a" })).toEqual(plainCodec(desc).encode({ f299: "a" }));
    expect(() => codecFor(desc).encode({ f300: "a" })).toThrow("has no such field");
  });
});
