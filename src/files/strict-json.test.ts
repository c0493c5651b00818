import fc from "fast-check";
import { expect, test } from "vitest";
import { WrittenNumber } from "./json-number.ts";
import { parseStrictJson } from "./strict-json.ts";

const parse = (text) => parseStrictJson(text, "the body");

test("standard JSON reads as JSON.parse reads it, but for the numbers that are kept as written", () => {
  function numbers(key, value) {
    return this[key] instanceof WrittenNumber ? Number(this[key].text) : value;
  }
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: "binary-ascii" }), fc.nat(2), (value, indent) => {
      const text = JSON.stringify(value, null, indent);
      expect(JSON.stringify(parse(text), numbers, indent)).toBe(text);
    }),
  );
});

test("only numbers are kept as written, and a key may recur in another object", () => {
  expect(parse('{"a\\\\": [1e3, "1e3\\"", {"a\\\\": 1.0}], "b": {"b": 9007199254740993}}')).toStrictEqual({
    "a\\": [new WrittenNumber("1e3"), '1e3"', { "a\\": 1 }],
    b: { b: new WrittenNumber("9007199254740993") },
  });
});

test.each([
  [" ", "the body: not valid JSON: the text is empty"],
  ['{"a": 1, "b": {}, "\\u0061": 1}', 'the body: "a" is given twice'],
  ['"a\nb"', "not valid JSON"],
  ["[1e999]", "the number 1e999 is too large"],
  ["[".repeat(2000) + "]".repeat(2000), "nested too deeply"],
])("case %# is refused", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});
