import fc from "fast-check";
import { expect, test } from "vitest";
import { banner, bytesLiteral, docstring, stringLiteral } from "../../../src/generate/python/syntax.ts";
import { currentPython } from "../support/install.ts";
import { newProject } from "./project.ts";

const pieces = [
  '"',
  '""',
  "'",
  "\\",
  "\n",
  "\r",
  "\0",
  "\x1a",
  "\u2028",
  "\u202e",
  "é",
  "😀",
  "a",
  " ",
  "# mypy: ",
];
const text = fc
  .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 6 })
  .map((list) => list.join(""));

test("Python reads any text back from a literal or a docstring, and none from a banner", async () => {
  const texts = [...pieces, ...fc.sample(text, { seed: 1, numRuns: 2000 })];
  const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const rows = texts.map((text) => `${banner(text)}[${stringLiteral(text)},\n${docstring(text, "")}],\n`);
  using project = newProject();
  project.write(
    "texts.py",
    `${banner("coding: utf-7")}import json\nprint(json.dumps([list(${bytesLiteral(bytes)}),\n${rows.join("")}]))`,
  );

  const read = JSON.parse(await project.python(await currentPython(), ["texts.py"]));
  expect(read).toEqual([
    [...bytes],
    ...texts.map((text) => [text, text.includes("\n") ? `${text}\n` : text]),
  ]);
  expect(rows.join("")).not.toMatch(/^# mypy: /m);
});
