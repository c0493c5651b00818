// Holds the quick reader equal to the full one.
import { deepStrictEqual } from "node:assert";
import { toJsonString } from "@bufbuild/protobuf";
import fc from "fast-check";
import { expect, test } from "vitest";
import { handWritten } from "../../../test/support/codec-arbitraries.ts";
import { registry, typeNamed } from "../../../test/support/codec-schemas.ts";
import { codecFor } from "../../codec/codec.ts";
import { messageFromJson } from "../../codec/json/from-json.ts";
import { parseStrictJson } from "../../files/strict-json.ts";
import { quickRead } from "./quick-read.ts";

const numRuns = Number(process.env.CODEC_RUNS ?? 150);
const scraps = [
  ...'"\\,:{}[]-+.0 1e\n\u0001',
  "null",
  "true",
  "\\ud83d",
  "\\u0041",
  "1e400",
  "99999999999999999999",
  "",
];
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom(...scraps)), { maxLength: 2 });

test.each(
  ["Scalars", "Optionals", "Lists", "Maps", "Choices", "WellKnown", "AwkwardNames"].map(
    (name) => `three.${name}`,
  ),
)("whatever it accepts as a %s, the full reader reads as the same", (name) => {
  const desc = typeNamed(name);
  const [codec, read] = [codecFor(desc), quickRead(desc)];
  let accepted = 0;
  const property = fc.property(
    handWritten(desc),
    fc.boolean(),
    edits,
    fc.nat(4),
    (init, odd, changes, depth) => {
      let whole: string;
      try {
        whole = toJsonString(desc, codec.check(init), { useProtoFieldName: odd, enumAsInteger: odd });
      } catch {
        // Not every message has a JSON form.
        return;
      }
      // One field that is left to the full reader would hide all the others.
      const parts = Object.entries(JSON.parse(whole)).map(([key, value]) => JSON.stringify({ [key]: value }));
      const doubled = parts.map((part) => `${part.slice(0, -1)},${part.slice(1)}`);
      for (const part of [whole, ...parts, ...doubled]) {
        const text = changes
          .reduce(
            (text, [at, cut, added]) =>
              text.slice(0, at % text.length) + added + text.slice((at % text.length) + cut),
            part,
          )
          .toWellFormed();
        const bytes = read(text, depth + 1);
        if (!bytes) continue;
        accepted++;
        const message = messageFromJson(desc, parseStrictJson(text, "it"), {
          registry,
          recursionLimit: depth + 1,
        });
        deepStrictEqual(codec.decode(bytes), codec.decode(codec.encode(message)));
      }
    },
  );
  fc.assert(property, { numRuns, seed: Number(process.env.CODEC_SEED ?? 1) });
  expect(accepted).toBeGreaterThan(0);
});
