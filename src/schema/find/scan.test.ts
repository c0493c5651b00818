import fc from "fast-check";
import { expect, test } from "vitest";
import { scanProto } from "./scan.ts";

const gap = fc.constantFrom(" ", "\n", "\t", ' /* import "no.proto"; { */ ', " // import 'no.proto'; \"\n");
const decoy = fc.constantFrom(
  'option a = "import \\"no.proto\\"; {";',
  "option b = '// /*';",
  'message import { string import = 1; option (x) = { import "no.proto" }; map<string, A> m = 2; }',
  'option (a.import) = "no.proto";',
);
const escapes = [
  (text) => text.replaceAll(/["'\\]/g, "\\$&"),
  (text) => [...Buffer.from(text)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join(""),
  (text) => [...Buffer.from(text)].map((byte) => `\\x${byte.toString(16)}`).join(""),
];
const statement = fc
  .tuple(
    fc.array(fc.string({ unit: "grapheme" }), { minLength: 1, maxLength: 3 }),
    fc.constantFrom("", "public", "weak", "option"),
    fc.constantFrom('"', "'"),
    fc.constantFrom(...escapes),
    gap,
  )
  .map(([pieces, kind, quote, encode, space]) => {
    const literal = pieces.map((piece) => quote + encode(piece) + quote).join(space);
    return { path: pieces.join(""), literal, text: `import${space}${kind}${space}${literal}${space};` };
  });

test("exactly the imports are found, however they are written and whatever surrounds them", () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(statement, gap, decoy)), (parts) => {
      const text = `package /* x */ a.b;${parts.map((part) => part.text ?? part).join("")}`;
      const { imports, packageName } = scanProto(text, 100);
      expect(imports.map(({ path, start, end }) => [path, text.slice(start, end)])).toEqual(
        parts.filter((part) => part.text).map(({ path, literal }) => [path, literal]),
      );
      expect(packageName).toBe("a.b");
    }),
  );
});

test("any text can be scanned", () => {
  const piece = fc.constantFrom(
    "import",
    "package",
    '"',
    "'",
    "\\",
    "/*",
    "*/",
    "//",
    "\n",
    "{",
    "}",
    " ",
    "a",
    "\\U000fffff",
  );
  fc.assert(
    fc.property(fc.array(piece, { size: "medium" }), (pieces) => {
      const text = pieces.join("");
      for (const { start, end } of scanProto(text, 3).imports)
        expect(text.slice(start, end)).toMatch(/^["'].*["']$/s);
    }),
  );
});

test("a backslash before a letter is a Windows separator", () => {
  expect(scanProto(String.raw`import "common\types.proto";`, 1).imports[0].path).toBe(
    String.raw`common\types.proto`,
  );
});
