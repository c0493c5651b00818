import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJsonObject } from "./json.ts";

const parse = (text) => parseJsonObject(text, "a.json");

test("standard JSON reads as JSON.parse reads it", () => {
  const hasHugeInteger = (text) => /\d{16}/.test(text);
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: "binary" }), fc.nat(2), (value, indent) => {
      const text = JSON.stringify({ value }, null, indent);
      fc.pre(!hasHugeInteger(text.replaceAll(/\.\d+/g, "")));
      expect(JSON.stringify(parse(text), null, indent)).toBe(text);
    }),
  );
});

test("comments and trailing commas are allowed, and no content is an empty object", () => {
  expect(parse('// a\n{ "a": [1, 2,], /* b */ "b": "//", }')).toEqual({ a: [1, 2], b: "//" });
  expect(["", " \n", "// nothing\n/* yet */"].map(parse)).toEqual([{}, {}, {}]);
});

test("__proto__ is an ordinary key", () => {
  const parsed = parse('{"__proto__": {"a": 1}, "constructor": 2}');
  expect(Object.entries(parsed)).toEqual([
    ["__proto__", { a: 1 }],
    ["constructor", 2],
  ]);
  expect(parsed.a).toBeUndefined();
});

test("an integer that a number would round keeps its digits", () => {
  expect(parse('{"a": 9007199254740993, "b": 9007199254740991}')).toEqual({
    a: "9007199254740993",
    b: 2 ** 53 - 1,
  });
});

test.each([
  ['{\n  "a": 1\n  "b": 2\n}', "a.json:3:3: not valid JSON"],
  ['{"a": "C:\\Users"}', "a.json:1:10: not valid JSON"],
  ['{"a": 1', "not valid JSON"],
  ["/* open", "not valid JSON"],
  ["\n[1]", "a.json:2:1: expected a JSON object, {…}, but found array"],
  ['{"a": 1,\n"a": 2}', 'a.json:2:1: "a" is given twice, with different values'],
  ['{"a": 1e999}', "a.json:1:7: the number 1e999 is too large"],
])("%j is refused with its place", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test("nesting beyond the stack is a clear error", () => {
  expect(() => parse(`{"a":${"[".repeat(100_000)}`)).toThrow("a.json: not valid JSON: nested too deeply");
});
