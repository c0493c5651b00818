// Holds the quick writer equal to protobuf-es.
import { deepStrictEqual } from "node:assert";
import { fromBinary, toJsonString } from "@bufbuild/protobuf";
import fc from "fast-check";
import { expect, test } from "vitest";
import { damaged, handWritten } from "../../../test/support/codec-arbitraries.ts";
import { typeNamed } from "../../../test/support/codec-schemas.ts";
import { codecFor } from "../../codec/codec.ts";
import { quickWrite } from "./quick-write.ts";

const runs = { numRuns: Number(process.env.CODEC_RUNS ?? 300), seed: Number(process.env.CODEC_SEED ?? 1) };

test.each(["Scalars", "Optionals", "Lists", "Maps", "Choices", "WellKnown", "AwkwardNames"])(
  "whatever it writes for a %s, protobuf-es writes too",
  (name) => {
    const desc = typeNamed(`three.${name}`);
    const write = quickWrite(desc);
    let written = 0;
    // One field that is left to protobuf-es would hide all the others, so only a few are taken.
    const few = fc
      .tuple(handWritten(desc, 1), fc.nat(20), fc.nat(4))
      .map(([{ $unknown, ...init }, from, count]) => {
        const entries = Object.entries(init);
        return codecFor(desc).encode(
          Object.fromEntries(entries.slice(from % (entries.length || 1)).slice(0, count)),
        );
      });
    const joined = fc.tuple(few, few).map((parts) => Buffer.concat(parts));
    const property = fc.property(fc.oneof(few, joined, damaged(few)), (bytes) => {
      const json = write(bytes);
      if (!json) return;
      if (bytes.length > 0) written++;
      deepStrictEqual(JSON.parse(String(json)), JSON.parse(toJsonString(desc, fromBinary(desc, bytes))));
    });
    fc.assert(property, runs);
    expect(written).toBeGreaterThan(0);
  },
);
