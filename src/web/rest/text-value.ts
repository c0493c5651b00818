// What one value in a path or a query means for a field.

import { type DescEnum, type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { didYouMean } from "../../base/nearest.ts";
import { quote } from "../../base/quote.ts";
import { scalarChecks } from "../../codec/check-scalar.ts";
import { messageFromJson } from "../../codec/json/from-json.ts";
import { integerDigits, isFloatText } from "../../codec/json/numbers.ts";
import type { ExactJson } from "../../files/json-number.ts";
import { parseStrictJson } from "../../files/strict-json.ts";
import { isFreeJson, isWrittenAsText } from "../../schema/http/fields.ts";

/** A field's value, a list's item or a map's value, as reflection takes it. Throws an `Error` with the cause. */
export function valueFromText(field: DescField, text: string): unknown {
  if (field.message) return messageFromText(field.message, text);
  return field.enum ? enumFromText(field.enum, text) : scalarFromText(field.scalar as ScalarType, text);
}

export function scalarFromText(type: ScalarType, text: string): unknown {
  if (type === ScalarType.STRING) return text;
  try {
    // A "+" that was not escaped has become a space.
    if (type === ScalarType.BYTES) return base64Decode(text.replaceAll(" ", "+"));
    return scalarChecks[type](unchecked(type, text));
  } catch {
    const expected = { [ScalarType.BYTES]: "base64", [ScalarType.BOOL]: "true or false" }[type as number];
    throw new Error(
      `expected ${expected ?? `a number (${ScalarType[type].toLowerCase()})`}, got ${quote(text)}`,
    );
  }
}

function unchecked(type: ScalarType, text: string): unknown {
  if (type === ScalarType.BOOL) return /^(true|1)$/i.test(text) || (/^(false|0)$/i.test(text) ? false : null);
  if (type === ScalarType.DOUBLE || type === ScalarType.FLOAT) {
    const overflows = !Number.isFinite(Number(text)) && /\d/.test(text);
    return isFloatText(text) && !overflows ? Number(text) : null;
  }
  const digits = integerDigits(text);
  return digits === undefined ? null : digits.length > 15 ? BigInt(digits) : Number(digits);
}

function enumFromText(type: DescEnum, text: string): number {
  const number = /^-?\d+$/.test(text) ? (scalarFromText(ScalarType.INT32, text) as number) : undefined;
  const known = type.values.find(
    (each) => each.name === text || each.jsonName === text || each.number === number,
  );
  const value = known?.number ?? (type.open ? number : undefined);
  if (value !== undefined) return value;
  const names = type.values.map(({ name }) => name);
  throw new Error(`${type.typeName} has no value ${quote(text)}.${didYouMean(text.slice(0, 100), names)}`);
}

function messageFromText(type: DescMessage, text: string): ReflectMessage {
  if (isWrapperDesc(type)) {
    const wrapper = reflect(type as DescMessage);
    wrapper.set(type.fields[0], scalarFromText(type.fields[0].scalar, text));
    return wrapper;
  }
  if (!isWrittenAsText(type) && !isFreeJson(type)) {
    throw new Error(`it is a ${type.typeName}, whose fields must be given one by one`);
  }
  return reflect(type, messageFromJson(type, jsonFromText(type, text)));
}

function jsonFromText(type: DescMessage, text: string): ExactJson {
  if (type.name === "Timestamp") return text.replace(" ", "+");
  if (type.name === "FieldMask") return text.replaceAll(/_([a-z])/g, (_, letter) => letter.toUpperCase());
  if (type.name === "Duration") return text;
  try {
    return parseStrictJson(text, "the value");
  } catch (error) {
    if (type.name === "Value") return text;
    throw error;
  }
}
