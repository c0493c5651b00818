import type { DescField, DescMessage } from "@bufbuild/protobuf";
import { FeatureSet_FieldPresence, isWrapperDesc } from "@bufbuild/protobuf/wkt";

/** The one message type that is written as plain JSON. */
export const structName = "google.protobuf.Struct";

/** How protobuf-es holds a value of a message field: as a message, as plain JSON, or as the bare scalar. */
export function representationOf(field: DescField, type: DescMessage): "message" | "json" | "unwrapped" {
  if (type.typeName === structName && field.parent.typeName !== "google.protobuf.Value") return "json";
  return field.fieldKind === "message" && !field.oneof && isWrapperDesc(type) ? "unwrapped" : "message";
}

/** True for a scalar or enum field that is unset until assigned. A message may inherit its default. */
export function tracksPresence(field: DescField): boolean {
  const isScalar = field.fieldKind === "scalar" || field.fieldKind === "enum";
  return isScalar && field.presence !== FeatureSet_FieldPresence.IMPLICIT;
}

/** True for proto2's `required`, and its like in editions. */
export function isRequired(field: DescField): boolean {
  return field.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED;
}

/** Elsewhere null means "unset"; for a `Value` it could as well mean JSON's null, so it is refused. */
export function refusesNull(field: DescField): boolean {
  return field.fieldKind === "message" && field.message.typeName === "google.protobuf.Value";
}

/** Assigns a key of a map or JSON object, for which `__proto__` is an ordinary name. */
export function setEntry(record: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") record[key] = value;
  else Object.defineProperty(record, key, { value, writable: true, enumerable: true, configurable: true });
}
