import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText, readText } from "./text.ts";

const utf32 = (text) => Buffer.from(Uint32Array.from(text, (sign) => sign.codePointAt(0)).buffer);
const encodings = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, "utf16le"),
  (text) => Buffer.from(text, "utf16le").swap16(),
  utf32,
  (text) => utf32(text).swap32(),
];

test("any text reads the same in every Unicode encoding, with any mark and line ending", () => {
  const line = fc.string({ unit: "grapheme" });
  const saved = [
    fc.constantFrom(...encodings),
    fc.constantFrom("", "\ufeff"),
    fc.constantFrom("\n", "\r\n", "\r"),
  ];
  fc.assert(
    fc.property(fc.array(line), ...saved, (lines, encode, mark, ending) => {
      const all = ["{}", ...lines];
      expect(decodeText(encode(mark + all.join(ending)), "a")).toBe(all.join("\n"));
    }),
  );
});

test("Windows-1252 is read, also as one line among UTF-8 ones", () => {
  const legacy = Buffer.from("caf\xe9, gr\xf6\xdfer, l\x92\xe9t\xe9, c\x9cur, 5 \x80", "latin1");
  const bytes = Buffer.concat([Buffer.from("naïve 日本\r\n"), legacy]);
  expect(decodeText(bytes, "a")).toBe("naïve 日本\ncafé, größer, l’été, cœur, 5 €");
});

test.each([
  ["Windows-1251", "\xcf\xf0\xe8\xe2\xe5\xf2", 1],
  ["Shift-JIS", "\x83\x65\x81\x42", 3],
  ["one sign of GBK", "a \xd6\xd0", 3],
  ["code page 850", "caf\x82", 3],
  ["Mac Roman", "caf\x8e", 3],
  ["UTF-8 with a stray legacy byte", "\xeb caf\xc3\xa9", 6],
])("%s is refused with its place rather than misread", (_, text, column) => {
  expect(() => decodeText(Buffer.from(`ok\n${text}`, "latin1"), "a.json")).toThrow(
    `a.json:2:${column}: this text is neither Unicode nor Windows-1252. Save the file as UTF-8.`,
  );
});

test("UTF-16 that is cut short is refused", () => {
  const bytes = Buffer.from("a\nbc", "utf16le").subarray(0, -1);
  expect(() => decodeText(bytes, "a")).toThrow("a:2:2: the UTF-16 text is damaged or cut short");
});

test("any bytes give text or a FileError", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      try {
        expect(decodeText(bytes, "a")).not.toContain("\r");
      } catch (error) {
        expect(error.name).toBe("FileError");
      }
    }),
  );
});

test("a file that cannot be read is named, with the system error as the cause", () => {
  expect(() => readText("no/such.json")).toThrow(
    expect.objectContaining({
      message: "no/such.json: no such file or folder",
      cause: expect.objectContaining({ code: "ENOENT" }),
    }),
  );
  expect(() => readText("src")).toThrow("src: is a folder, not a file");
});
