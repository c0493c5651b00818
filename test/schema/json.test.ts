import { describe, expect, test } from "vitest";
import { messageType } from "../../src/index.ts";
import { registry, typeNamed } from "../support/codec-schemas.ts";

const type = (name) => messageType(typeNamed(`three.${name}`), registry);
const huge = "12345678901234567890";
const any = (name, rest) => `{"any": {"@type": "type.googleapis.com/${name}", ${rest}}}`;

describe.each([false, true])("with strict: %s", (strict) => {
  test.each([
    ["WellKnown", `{"json": {"a": ${huge}, "b": [{"c": -${huge}}], "d": "${huge}"}}`],
    [
      "WellKnown",
      `{"value": ${huge}, "list": [${huge}], "jsons": [{"__proto__": ${huge}}], "boxes": [${huge}]}`,
    ],
    ["WellKnown", any("google.protobuf.Value", `"value": ${huge}`)],
    ["Scalars", `{"oneDouble": ${huge}, "oneInt32": 1.5e3, "oneUint32": 1.000000000000000000}`],
    ["WellKnown", '{"at": "2024-02-29T23:59:59Z", "took": "-1.000000001s"}'],
  ])("%s %s has the values that JSON.parse gives", (name, text) => {
    expect(type(name).toJson(type(name).fromJson(text, { strict }))).toEqual(JSON.parse(text));
  });

  test.each([
    ["Scalars", `{"one_uint64": ${huge}}`, { oneUint64: huge }],
    ["Scalars", '{"oneInt64": -9223372036854775808}', { oneInt64: "-9223372036854775808" }],
    ["Scalars", '{"oneInt64": 9007199254740993.0}', { oneInt64: "9007199254740993" }],
    ["Scalars", '{"oneInt64": 9.007199254740993e15}', { oneInt64: "9007199254740993" }],
    [
      "Scalars",
      '{"oneInt64": "1e3", "asText": 1e18, "mood": 1e0}',
      { oneInt64: "1000", asText: "1000000000000000000", mood: "MOOD_GLAD" },
    ],
    ["Lists", `{"manyFixed64": [1, ${huge}, "0e9"]}`, { manyFixed64: ["1", huge, "0"] }],
    ["Maps", `{"toUint64": {"a": ${huge}}}`, { toUint64: { a: huge } }],
    ["Choices", `{"nested": {"aUint64": ${huge}}}`, { nested: { aUint64: huge } }],
    ["WellKnown", '{"count": 9007199254740993}', { count: "9007199254740993" }],
    ["WellKnown", any("three.Scalars", `"oneUint64": ${huge}`), { any: { oneUint64: huge } }],
    ["WellKnown", any("google.protobuf.UInt64Value", `"value": ${huge}`), { any: { value: huge } }],
  ])("%s %s is exact", (name, text, expected) => {
    expect(type(name).toJson(type(name).fromJson(text, { strict }))).toMatchObject(expected);
  });

  test.each([
    ["Scalars", `{"oneString": ${huge}}`, "one_string from JSON: expected string"],
    ["Scalars", `{"oneBytes": ${huge}}`, "one_bytes"],
    ["Scalars", `{"mood": ${huge}}`, "mood"],
    ["Scalars", `{"oneInt64": ${huge}}`, "out of range"],
    ["Scalars", '{"oneInt64": 9007199254740993.5}', "expected an integer (int64), got 9007199254740993.5"],
    ["Scalars", '{"oneInt32": 1e-400}', "expected an integer"],
    ["Scalars", '{"oneInt64": "1e999999999"}', "expected an integer"],
    ["Scalars", '{"oneInt64": " 1"}', "expected an integer"],
    ["Scalars", '{"oneInt32": "0x10"}', "expected an integer"],
    ["Scalars", '{"oneDouble": "0b1"}', "expected a number"],
    ["Lists", `{"manyString": [${huge}]}`, "expected string"],
    ["Lists", `{"messages": [${huge}]}`, "three.Scalars from JSON"],
    ["Maps", `{"toString": {"a": ${huge}}}`, "expected string"],
    ["Maps", `{"toString": ${huge}}`, "expected object"],
    ["Maps", '{"byInt64": {"0x10": ""}}', "an integer as a key"],
    ["WellKnown", `{"text": ${huge}}`, "expected string"],
    ["WellKnown", `{"json": ${huge}}`, "google.protobuf.Struct"],
    ["WellKnown", `{"value": ${"9".repeat(400)}}`, /too large|that a double can hold/],
    ["WellKnown", '{"at": "2023-02-30T00:00:00Z"}', "a time that exists"],
    ["WellKnown", '{"took": "1seconds"}', 'such as "1.5s"'],
    ["WellKnown", `{"value": ${"[".repeat(200)}${huge}${"]".repeat(200)}}`, "maximum recursion depth"],
  ])("%s %s is refused", (name, text, message) => {
    expect(() => type(name).fromJson(text, { strict })).toThrow(message);
  });
});

test.each([
  "",
  "\ufeff{}",
  "// none",
  '{"userId": "" /* none */}',
  '{"friends": [],}',
  '{"userId": "", "userId": ""}',
])("%j is refused only when strict", (text) => {
  expect(type("User").fromJson(text)).toEqual(type("User").create());
  expect(() => type("User").fromJson(text, { strict: true })).toThrow(/not valid JSON|given twice/);
});

test("a value that is given is left as it was", () => {
  const json = Object.freeze({ balance: "1e3" });
  expect(type("User").fromJson(json).balance).toBe(1000n);
});

test("toText shows unknown fields when asked", () => {
  const message = type("Nothing").fromBinary(type("User").toBinary({ balance: 7 }));
  expect(type("Nothing").toText(message)).toBe("");
  expect(type("Nothing").toText(message, { printUnknownFields: true })).toBe("2: 7\n");
});
