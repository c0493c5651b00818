// protobuf-es reads the JSON. This first settles, by the schema, what each written number means, and refuses the
// values that protobuf-es would change in silence. Whatever else is wrong is passed on, for it to refuse.
import {
  type DescExtension,
  type DescField,
  type DescMessage,
  fromJson,
  type JsonReadOptions,
  type JsonValue,
  type MessageShape,
  ScalarType,
} from "@bufbuild/protobuf";
import { hasCustomJsonRepresentation, isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { type ExactJson, WrittenNumber } from "../../files/json-number.ts";
import { integerDigits, isFloatText } from "./numbers.ts";
import { isDurationText, isImpossibleTime } from "./times.ts";

type Field = DescField | DescExtension;
type Options = Partial<JsonReadOptions>;
type JsonRecord = { [key: string]: ExactJson };

/** Reads a value from `parseJson` or `parseStrictJson`, or any JSON value, by the protobuf JSON mapping. */
export function messageFromJson<Desc extends DescMessage>(
  desc: Desc,
  json: ExactJson,
  options: Options = {},
): MessageShape<Desc> {
  const settled = settleMessage(desc, json, options, options.recursionLimit ?? 100);
  return fromJson(desc, settled as JsonValue, options);
}

function settleMessage(desc: DescMessage, json: ExactJson, options: Options, levels: number): ExactJson {
  if (levels < 0) return json;
  if (hasCustomJsonRepresentation(desc)) return settleWellKnown(desc, json, options, levels);
  if (!isRecord(json)) return asDouble(json, desc);
  const fields = fieldsByKey(desc);
  return mapValues(json, (value, key) => {
    const field =
      fields.get(key) ?? (key[0] === "[" ? options.registry?.getExtension(key.slice(1, -1)) : undefined);
    return field ? settleField(field, value, options, levels - 1) : value;
  });
}

function settleField(field: Field, json: ExactJson, options: Options, levels: number): ExactJson {
  const settle = (value: ExactJson): ExactJson => {
    if (field.message) return settleMessage(field.message, value, options, levels);
    if (field.scalar) return settleScalar(field.scalar, value, field);
    return value instanceof WrittenNumber ? Number(settleScalar(ScalarType.INT32, value, field)) : value;
  };
  if (field.fieldKind === "list") return Array.isArray(json) ? json.map(settle) : asDouble(json, field);
  if (field.fieldKind !== "map") return settle(json);
  if (!isRecord(json)) return asDouble(json, field);
  const integerKeys = field.mapKey !== ScalarType.STRING && field.mapKey !== ScalarType.BOOL;
  return mapValues(json, (value, key) => {
    if (integerKeys && !/^-?\d+$/.test(key)) throw refusal(field, "an integer as a key", key);
    return settle(value);
  });
}

function settleScalar(type: ScalarType, json: ExactJson, field: Field): ExactJson {
  switch (type) {
    case ScalarType.STRING:
    case ScalarType.BYTES:
    case ScalarType.BOOL:
      return asDouble(json, field);
    case ScalarType.DOUBLE:
    case ScalarType.FLOAT:
      if (typeof json === "string" && !isFloatText(json)) throw refusal(field, "a number", json);
      return asDouble(json, field);
    default: {
      if (typeof json !== "string" && !(json instanceof WrittenNumber)) return json;
      const digits = integerDigits(typeof json === "string" ? json : json.text);
      if (digits === undefined) throw refusal(field, `an integer (${ScalarType[type].toLowerCase()})`, json);
      return digits;
    }
  }
}

function settleWellKnown(desc: DescMessage, json: ExactJson, options: Options, levels: number): ExactJson {
  if (isWrapperDesc(desc)) return settleScalar(desc.fields[0].scalar, json, desc.fields[0]);
  if (desc.name === "Any" && isRecord(json)) {
    const url = json["@type"];
    const held = typeof url === "string" && options.registry?.getMessage(url.slice(url.lastIndexOf("/") + 1));
    if (!held) return json;
    if (!hasCustomJsonRepresentation(held)) return settleMessage(held, json, options, levels - 1);
    return mapValues(json, (value, key) =>
      key === "value" ? settleMessage(held, value, options, levels - 1) : value,
    );
  }
  if (typeof json === "string") {
    if (desc.name === "Timestamp" && isImpossibleTime(json)) throw refusal(desc, "a time that exists", json);
    if (desc.name === "Duration" && !isDurationText(json))
      throw refusal(desc, 'seconds, such as "1.5s"', json);
  }
  return settleUntyped(json, desc, levels);
}

/** The contents of a Struct, in which every number is a double. */
function settleUntyped(json: ExactJson, desc: DescMessage, levels: number): ExactJson {
  if (levels < 0) return json;
  const settle = (value: ExactJson): ExactJson => settleUntyped(value, desc, levels - 1);
  if (Array.isArray(json)) return json.map(settle);
  return isRecord(json) ? mapValues(json, settle) : asDouble(json, desc);
}

function asDouble(json: ExactJson, place: Field | DescMessage): ExactJson {
  if (!(json instanceof WrittenNumber)) return json;
  const value = Number(json.text);
  if (!Number.isFinite(value)) throw refusal(place, "a number that a double can hold", json);
  return value;
}

function refusal(place: Field | DescMessage, expected: string, found: string | WrittenNumber): Error {
  const shown = typeof found === "string" ? JSON.stringify(found.slice(0, 40)) : found.text.slice(0, 40);
  return new Error(`cannot decode ${place} from JSON: expected ${expected}, got ${shown}`);
}

function isRecord(json: ExactJson): json is JsonRecord {
  return (
    typeof json === "object" && json !== null && !Array.isArray(json) && !(json instanceof WrittenNumber)
  );
}

/** Copies the record only if a value changes, as few do. */
function mapValues(record: JsonRecord, convert: (value: ExactJson, key: string) => ExactJson): JsonRecord {
  let result = record;
  for (const key of Object.keys(record)) {
    const value = convert(record[key] as ExactJson, key);
    if (value === record[key]) continue;
    // The copy has every key as its own, so that assigning to `__proto__` is ordinary too.
    if (result === record) result = { ...record };
    result[key] = value;
  }
  return result;
}

const knownKeys = new WeakMap<DescMessage, Map<string, DescField>>();

function fieldsByKey(desc: DescMessage): Map<string, DescField> {
  let fields = knownKeys.get(desc);
  if (!fields) {
    fields = new Map();
    for (const field of desc.fields) fields.set(field.name, field).set(field.jsonName, field);
    knownKeys.set(desc, fields);
  }
  return fields;
}
