import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { safeLine, safeText, styled } from "./terminal.ts";

afterEach(() => vi.unstubAllEnvs());

test("no text can move the cursor, and JSON keeps its meaning", () => {
  const unit = fc
    .oneof(fc.integer({ min: 0, max: 0xff }), fc.integer({ min: 0x2028, max: 0x2069 }))
    .map((code) => String.fromCharCode(code));
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      expect(safeLine(text)).not.toMatch(/[\p{Cc}\u202e]/u);
      expect(safeText(text).replaceAll(/[\n\t]/g, "")).not.toMatch(/\p{Cc}/u);
      expect(JSON.parse(safeText(JSON.stringify([text], null, 2)))).toEqual([text]);
    }),
  );
});

test("only a terminal is styled, and not under NO_COLOR", () => {
  vi.stubEnv("TERM", "xterm").stubEnv("NO_COLOR", "");
  expect([true, false].map((isTTY) => styled("bold", "a", { isTTY }))).toEqual(["\x1b[1ma\x1b[22m", "a"]);
  vi.stubEnv("NO_COLOR", "1");
  expect(styled("bold", "a", { isTTY: true })).toBe("a");
});
