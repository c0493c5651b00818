import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { NullValue, type Struct, type Value } from "@bufbuild/protobuf/wkt";
import { checkString } from "./check-scalar.ts";
import { expected, isRecord, Refusal } from "./refusal.ts";
import { setEntry, structName } from "./representation.ts";
import type { Trail } from "./trail.ts";

/** Plain JSON as a `Struct` message. What JSON cannot hold is refused; an undefined property is left out. */
export function structOf(json: unknown, trail: Trail): Struct {
  if (!isPlainObject(json)) return expected("a plain JSON object", json);
  if (json.$typeName === structName && isRecord(json.fields)) {
    throw new Refusal("expected plain JSON, got a Struct message. Convert it with toJson(StructSchema, …).");
  }
  trail.enter(json);
  const fields: Struct["fields"] = {};
  for (const [key, value] of Object.entries(json)) {
    if (value === undefined) continue;
    trail.steps.push({ key });
    setEntry(fields, checkString(key), valueFrom(value, trail));
    trail.steps.pop();
  }
  trail.leave();
  return { $typeName: structName, fields };
}

function valueFrom(json: unknown, trail: Trail): Value {
  return { $typeName: "google.protobuf.Value", kind: kindOf(json, trail) };
}

function kindOf(json: unknown, trail: Trail): Value["kind"] {
  if (typeof json === "string") return { case: "stringValue", value: checkString(json) };
  if (typeof json === "number") return { case: "numberValue", value: json };
  if (typeof json === "boolean") return { case: "boolValue", value: json };
  if (json === null) return { case: "nullValue", value: NullValue.NULL_VALUE };
  if (isPlainObject(json)) return { case: "structValue", value: structOf(json, trail) };
  if (!Array.isArray(json)) return expected("a JSON value", json);
  trail.enter(json);
  const values: Value[] = [];
  for (let index = 0; index < json.length; index++) {
    trail.steps.push(index);
    values.push(valueFrom(json[index], trail));
    trail.steps.pop();
  }
  trail.leave();
  return { case: "listValue", value: { $typeName: "google.protobuf.ListValue", values } };
}

/** An object literal of any realm. A class instance may keep its data where `Object.keys` does not see it. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isRecord(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A `Struct` message as plain JSON. Unlike protobuf-es's `toJson`, it lets NaN and unset values through. */
export function jsonOf(struct: Struct): JsonObject {
  const json: JsonObject = {};
  for (const [key, value] of Object.entries(struct.fields)) setEntry(json, key, jsonOfValue(value));
  return json;
}

function jsonOfValue({ kind }: Value): JsonValue {
  if (kind.case === "structValue") return jsonOf(kind.value);
  if (kind.case === "listValue") return kind.value.values.map(jsonOfValue);
  return kind.case === "nullValue" || kind.case === undefined ? null : kind.value;
}
