import fc from "fast-check";
import { expect, test } from "vitest";
import { formatAddress, parseAddress } from "../address.ts";
import { formatTimeout, parseTimeout, percentDecode, percentEncode } from "./headers.ts";

const seeded = { seed: 2 };

test("any text becomes a legal header value, and comes back", () => {
  fc.assert(
    fc.property(
      fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: fc.constantFrom("%", "4", " ", "\n") })),
      (text) => {
        expect(percentEncode(text)).toMatch(/^([!-~]([ -~]*[!-~])?)?$/);
        expect(percentDecode(percentEncode(text))).toBe(text);
      },
    ),
    seeded,
  );
});

test("a timeout fits its eight digits, and is never shortened below 24 days", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 24 * 86_400_000 }), (ms) => {
      expect(parseTimeout(formatTimeout(ms)) - ms).toSatisfy((more) => more >= 0 && more < 1000);
    }),
    seeded,
  );
  expect(["1H", "2M", "3S", "4000u", "", "5", "123456789m", "-1m"].map(parseTimeout)).toEqual([
    3.6e6,
    12e4,
    3000,
    4,
    NaN,
    NaN,
    NaN,
    NaN,
  ]);
});

test("an address reads back as it is written", () => {
  const host = fc.oneof(fc.ipV4(), fc.ipV6(), fc.domain());
  fc.assert(
    fc.property(fc.record({ host, port: fc.integer({ min: 1, max: 65_535 }) }), (address) => {
      expect(parseAddress(formatAddress(address))).toEqual(address);
    }),
    seeded,
  );
});
