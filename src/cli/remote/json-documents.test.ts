import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson } from "../../files/json.ts";
import { JsonDocuments } from "./json-documents.ts";

function split(pieces) {
  const documents = new JsonDocuments();
  return [...pieces.flatMap((piece) => [...documents.push(piece)]), ...documents.end()];
}

test("documents are found wherever the text is cut, and whatever lies between them", () => {
  const text = fc.string({ unit: fc.constantFrom(...'{}[]"\\/* \né') });
  const { value } = fc.letrec((inner) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.integer(),
      fc.array(inner("value")),
      fc.dictionary(text, inner("value")),
    ),
  }));
  const gap = fc.constantFrom("\n", " \r\n\n", ' // "{\n', " /** } */\n");
  fc.assert(
    fc.property(fc.array(fc.tuple(value, fc.nat(2), gap)), fc.integer({ min: 1, max: 9 }), (items, size) => {
      const whole = items.map(([json, indent, after]) => JSON.stringify(json, null, indent) + after).join("");
      const documents = split(whole.match(new RegExp(`.{1,${size}}`, "gs")) ?? []);
      expect(documents.map((document) => parseJson(document.text, ""))).toEqual(items.map(([json]) => json));
      for (const { text, line, column } of documents) {
        const rest = whole
          .split("\n")
          .slice(line - 1)
          .join("\n");
        expect(rest.slice(column - 1, column - 1 + text.length)).toBe(text);
      }
    }),
  );
});

test("a document is given as soon as it closes, and an unfinished one at the end", () => {
  const documents = new JsonDocuments();
  expect([...documents.push('{"a":1}{"b"')]).toEqual([{ text: '{"a":1}', line: 1, column: 1 }]);
  expect([...documents.end()]).toEqual([{ text: '{"b"', line: 1, column: 8 }]);
});
