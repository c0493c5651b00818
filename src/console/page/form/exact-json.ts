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

/** `JSON.stringify`, but a negative zero keeps its sign, and a large float does not pass for an exact integer. */
export function printExactJson(json: JsonValue, indent: 0 | 2 = 2): string {
  const mark = crypto.randomUUID();
  const spelled = (_: string, value: unknown): unknown => {
    if (Object.is(value, -0)) return `${mark}-0`;
    return typeof value === "number" && Math.abs(value) > 2 ** 53 ? mark + value.toExponential() : value;
  };
  return JSON.stringify(json, spelled, indent).replaceAll(new RegExp(`"${mark}(.*?)"`, "g"), "$1");
}
