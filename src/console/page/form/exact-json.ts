import type { JsonValue } from "@bufbuild/protobuf";

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** `JSON.parse`, which by itself would change a 64-bit id into its neighbour without a word. */
export function parseExactJson(text: string): JsonValue {
  const json: JsonValue = JSON.parse(text);
  for (const [token] of text.matchAll(stringOrNumber)) {
    if (/^-?\d{16,20}$/.test(token) && BigInt(token) !== BigInt(Number(token))) {
      throw new Error(`Write ${token} in quotes: as a JSON number it would lose its last digits.`);
    }
  }
  return json;
}
