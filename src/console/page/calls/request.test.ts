import { fromBinary, toBinary, toJson } from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import fc from "fast-check";
import { expect, test } from "vitest";
import { handWritten } from "../../../../test/support/codec-arbitraries.ts";
import { registry, typeNamed } from "../../../../test/support/codec-schemas.ts";
import { codecFor } from "../../../codec/codec.ts";
import { sampleMessage } from "../../../describe/sample.ts";
import { converted, encoded, requestOf } from "./request.ts";

const typeOf = (name) => ({ desc: typeNamed(name), registry });
const sent = (request, type) =>
  toJson(type.desc, fromBinary(type.desc, base64Decode(encoded(request, type))), type);
const throughForm = (text, type) => sent(converted({ as: "json", text }, "form", type), type);

test.each(["Scalars", "Optionals", "Lists", "Maps", "Choices", "AwkwardNames"])(
  "any %s goes through the form and the JSON editor unchanged",
  (name) => {
    const type = typeOf(`three.${name}`);
    const property = fc.property(handWritten(type.desc, 1), (init) => {
      const message = fromBinary(type.desc, codecFor(type.desc).encode({ ...init, $unknown: [] }), {
        readUnknownFields: false,
      });
      const form = requestOf(message, "form", type);
      const back = converted(converted(form, "json", type), "form", type);
      expect(base64Decode(encoded(back, type))).toEqual(toBinary(type.desc, message));
    });
    fc.assert(property, { numRuns: 15, seed: 7 });
  },
);

test("the example of every type can be sent from the form", () => {
  // protobuf-es cannot hold a Shadowing at all: see docs/messages.md.
  for (const desc of [...registry].filter(({ kind, name }) => kind === "message" && name !== "Shadowing")) {
    const type = { desc, registry };
    const message = sampleMessage(desc);
    expect(sent(requestOf(message, "form", type), type), desc.typeName).toEqual(toJson(desc, message, type));
  }
});

test("extensions written as JSON survive the form", () => {
  const extension = [...registry].find(
    ({ kind, fieldKind }) => kind === "extension" && fieldKind === "scalar",
  );
  const type = { desc: extension.extendee, registry };
  expect(Object.keys(throughForm(`{ "[${extension.typeName}]": "7" }`, type))).toEqual([
    `[${extension.typeName}]`,
  ]);
});

test("a 64-bit integer is sent exactly, or not at all", () => {
  const type = typeOf("three.Scalars");
  expect(throughForm('{ "one_int64": "9007199254740993" }', type)).toEqual({ oneInt64: "9007199254740993" });
  expect(throughForm('{ "oneString": "\\" 9007199254740993" }', type)).toEqual({
    oneString: '" 9007199254740993',
  });
  expect(() => throughForm('{ "oneInt64": 9007199254740993 }', type)).toThrow(
    "Write 9007199254740993 in quotes",
  );
});
