// The values that are typed into one control, and how their text maps to protobuf's JSON.
import { type DescEnum, type DescMessage, fromJson, type JsonValue, ScalarType } from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";

import { printExactJson } from "./exact-json.ts";

export interface Leaf {
  readonly kind: "leaf";
  readonly control: "text" | "line" | "bytes" | "timestamp" | "json" | "select";
  /** What an empty control stands for. */
  readonly zero: string;
  /** An example, where the zero would not show the form. */
  readonly hint?: string;
  readonly options?: readonly string[];
  /** Throws an error that says what is expected. */
  parse(text: string): JsonValue;
}

function leaf(control: Leaf["control"], zero: string, parse: Leaf["parse"], more?: Partial<Leaf>): Leaf {
  return { kind: "leaf", control, zero, parse, ...more };
}

export function scalarLeaf(scalar: ScalarType): Leaf {
  switch (scalar) {
    case ScalarType.STRING:
      return leaf("text", "", (text) => text);
    case ScalarType.BYTES:
      return leaf("bytes", "", parseBase64);
    case ScalarType.BOOL:
      return leaf("select", "false", (text) => text === "true", { options: ["false", "true"] });
    case ScalarType.DOUBLE:
    case ScalarType.FLOAT:
      return leaf("line", "0", (text) => parseReal(text.trim(), scalar));
    default:
      return leaf("line", "0", (text) => parseInteger(text.trim(), ScalarType[scalar]));
  }
}

export function enumLeaf({ values }: DescEnum): Leaf {
  const options = values.map(({ name }) => name);
  // A value that the schema does not name is written as its number.
  return leaf("select", options[0] ?? "0", (text) => (/^-?\d/.test(text) ? Number(text) : text), { options });
}

/** The leaf of a well-known type that JSON writes as something other than its fields. */
export function wellKnownLeaf(desc: DescMessage): Leaf | undefined {
  if (isWrapperDesc(desc)) return scalarLeaf(desc.fields[0].scalar);
  const checked = (expected: string, json: JsonValue): JsonValue => {
    try {
      fromJson(desc, json);
      return json;
    } catch {
      throw new Error(`Expected ${expected}.`);
    }
  };
  const written = (control: Leaf["control"], zero: string, what: string, hint: string): Leaf =>
    leaf(control, zero, (text) => checked(`${what}, such as ${hint}`, text.trim()), { hint });
  const json = (zero: string, what: string): Leaf =>
    leaf("json", zero, (text) => checked(what, JSON.parse(text)));
  switch (desc.typeName) {
    case "google.protobuf.Timestamp":
      return written("timestamp", "1970-01-01T00:00:00Z", "a time", "2030-01-31T09:30:00Z");
    case "google.protobuf.Duration":
      return written("line", "0s", "seconds", "1.5s");
    case "google.protobuf.FieldMask":
      return written("line", "", "paths in camel case", "name,address.postCode");
    case "google.protobuf.Struct":
      return json("{}", "a JSON object");
    case "google.protobuf.ListValue":
      return json("[]", "a JSON array");
    case "google.protobuf.Value":
      return json("null", "JSON");
    default:
      return undefined;
  }
}

export function textOf({ control, zero }: Leaf, json: JsonValue): string {
  if (control === "json" || typeof json === "number") return printExactJson(json);
  return json === null ? zero : String(json);
}

/** What is wrong with a control's text, if anything. */
export function problemWith({ parse, zero }: Leaf, text: string): string | undefined {
  try {
    parse(text || zero);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

function parseInteger(text: string, type: string): JsonValue {
  const bits = type.endsWith("64") ? 64n : 32n;
  const least = /^(UINT|FIXED)/.test(type) ? 0n : -(2n ** (bits - 1n));
  const most = least + 2n ** bits - 1n;
  const value = /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined;
  if (value === undefined || value < least || value > most) {
    throw new Error(`Expected a whole number from ${least} to ${most}.`);
  }
  return bits === 64n ? String(value) : Number(value);
}

function parseReal(text: string, scalar: ScalarType): JsonValue {
  if (/^(NaN|-?Infinity)$/.test(text)) return text;
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) throw new Error("Expected a number, such as 2.5.");
  const value = Number(text);
  if (Number.isFinite(scalar === ScalarType.FLOAT ? Math.fround(value) : value)) return value;
  throw new Error(`This is too large for a ${ScalarType[scalar].toLowerCase()}.`);
}

function parseBase64(text: string): string {
  try {
    base64Decode(text);
    return text.replaceAll(/\s/g, "");
  } catch {
    throw new Error("Expected base64.");
  }
}
