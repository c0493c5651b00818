import type { DescField, DescMessage, Registry } from "@bufbuild/protobuf";
import { hasCustomJsonRepresentation } from "@bufbuild/protobuf/wkt";
import { messageFromJson } from "../../codec/json/from-json.ts";
import { type ExactJson, WrittenNumber } from "../../files/json-number.ts";

/**
 * The path, such as `lines[2].price`, of the first value that cannot be read; empty if no single one is at fault.
 * The reader's own error names a type, and for a Timestamp no field at all.
 */
export function locateFault(desc: DescMessage, json: ExactJson, registry: Registry): string {
  if (hasCustomJsonRepresentation(desc) || !isObject(json)) return "";
  for (const [key, value] of Object.entries(json)) {
    const field = desc.fields.find(({ name, jsonName }) => key === jsonName || key === name);
    const parts = field && nestedMessages(field, value);
    if (!field?.message || !parts) {
      if (isRefused(desc, { [key]: value }, registry)) return key;
      continue;
    }
    for (const [place, part] of parts) {
      const inner = locateFault(field.message, part, registry);
      if (inner) return `${key}${place}.${inner}`;
    }
  }
  return "";
}

/** The objects in a field's value that are messages of their own, each with its index or key. */
function nestedMessages(field: DescField, value: ExactJson): [string, ExactJson][] | undefined {
  if (!field.message || hasCustomJsonRepresentation(field.message)) return undefined;
  if (field.fieldKind === "message") return isObject(value) ? [["", value]] : undefined;
  if (!(field.fieldKind === "list" ? Array.isArray(value) : isObject(value))) return undefined;
  const items = Object.entries(value as Record<string, ExactJson>);
  return items.every(([, item]) => isObject(item))
    ? items.map(([key, item]) => [`[${key}]`, item])
    : undefined;
}

function isRefused(desc: DescMessage, json: ExactJson, registry: Registry): boolean {
  try {
    messageFromJson(desc, json, { registry });
    return false;
  } catch {
    return true;
  }
}

function isObject(json: ExactJson): json is Record<string, ExactJson> {
  return (
    typeof json === "object" && json !== null && !Array.isArray(json) && !(json instanceof WrittenNumber)
  );
}
