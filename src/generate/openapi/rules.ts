// The `buf.validate` rules that JSON Schema can say. The others are left out, so that no valid request is refused.
import {
  type DescField,
  type DescMessage,
  type JsonObject,
  type JsonValue,
  ScalarType,
} from "@bufbuild/protobuf";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { type FieldRules, inForce, rulesOf } from "../../schema/rules.ts";
import { count, keywordsOf, merged, present, type ValueType } from "./rule-keywords.ts";

/** The schema of a field with its rules. `value` is that of one value, without any. */
export function ruledSchema(field: DescField, value: JsonObject): JsonObject {
  const rules = inForce(rulesOf(field));
  const type = field.enum ?? field.message ?? field.scalar ?? ScalarType.STRING;
  // A field in a rule's oneof is checked only when it is set.
  const inOneof = rulesOf(field.parent).oneof?.some(({ fields }) => fields?.includes(field.name));
  const implicit = field.presence === FeatureSet_FieldPresence.IMPLICIT;
  const skipsZero = implicit && !rules.required && (inOneof || ignoresZero(rules));
  const item = (own: FieldRules | undefined): JsonObject =>
    valueSchema(value, type, inForce(own), ignoresZero(own));
  const least = (given: string | undefined): number | undefined =>
    count(given) || (rules.required ? 1 : undefined);

  if (field.fieldKind === "list") {
    const { minItems, maxItems, unique, items } = rules.repeated ?? {};
    const limits = present({ minItems: least(minItems), maxItems: count(maxItems), uniqueItems: unique });
    return { type: "array", items: item(items), ...orZero(limits, skipsZero ? [] : undefined) };
  }
  if (field.fieldKind === "map") {
    const { minPairs, maxPairs, keys, values } = rules.map ?? {};
    const limits = present({ minProperties: least(minPairs), maxProperties: count(maxPairs) });
    const names =
      field.mapKey === ScalarType.STRING
        ? valueSchema({}, field.mapKey, inForce(keys), ignoresZero(keys))
        : {};
    return {
      type: "object",
      additionalProperties: item(values),
      ...(Object.keys(names).length > 0 && { propertyNames: names }),
      ...orZero(limits, skipsZero ? {} : undefined),
    };
  }
  const schema = valueSchema(value, type, rules, skipsZero);
  if (!rules.required || !implicit) return schema;
  const zero = zeroOf(type, value);
  if (zero !== "") return merged(schema, { not: { const: zero ?? null } });
  return { ...schema, minLength: Math.max(Number(schema.minLength ?? 0), 1) };
}

/** What the rules of a message's oneofs say, of those that lie wholly among these fields. */
export function oneofKeywords(type: DescMessage, fields: readonly DescField[]): JsonObject {
  const ruled = (rulesOf(type).oneof ?? []).map(({ fields: names = [], required }) => {
    return { members: type.fields.filter(({ name }) => names.includes(name)), required };
  });
  const groups = [...type.oneofs.map((oneof) => ({ members: oneof.fields, ...rulesOf(oneof) })), ...ruled];
  const keywords = groups.flatMap(({ members, required }): JsonObject[] => {
    if (members.length === 0 || !members.every((member) => fields.includes(member))) return [];
    const choices = members.map((member) => ({ required: [member.jsonName], ...whenSet(member) }));
    if (required) return [{ oneOf: choices }];
    return members[0]?.oneof ? [] : [{ oneOf: [...choices, { not: { anyOf: choices } }] }];
  });
  return merged({}, ...keywords);
}

/** A field without presence counts as set only if it is not zero, in any of the ways to write that. */
function whenSet(field: DescField): JsonObject {
  if (field.presence !== FeatureSet_FieldPresence.IMPLICIT) return {};
  const zeros =
    field.fieldKind === "scalar" ? [field.scalar === ScalarType.STRING ? "" : "0", "", 0, false] : [];
  const empty = [
    ...new Set(zeros),
    [],
    {},
    ...(field.enum?.values.slice(0, 1).map(({ name }) => name) ?? []),
  ];
  return { properties: { [field.jsonName]: { not: { enum: empty } } } };
}

function valueSchema(plain: JsonObject, type: ValueType, rules: FieldRules, skipsZero: boolean): JsonObject {
  return merged(plain, orZero(keywordsOf(plain, type, rules), skipsZero ? zeroOf(type, plain) : undefined));
}

function zeroOf(type: ValueType, plain: JsonObject): JsonValue | undefined {
  if (typeof type === "object") return type.kind === "enum" ? type.values[0]?.name : undefined;
  if (type === ScalarType.STRING || type === ScalarType.BYTES) return "";
  return type === ScalarType.BOOL ? false : plain.type === "string" ? "0" : 0;
}

function ignoresZero(rules: FieldRules | undefined): boolean {
  return rules?.ignore?.startsWith("IGNORE_IF_") ?? false;
}

function orZero(keywords: JsonObject, zero: JsonValue | undefined): JsonObject {
  return zero === undefined || Object.keys(keywords).length === 0
    ? keywords
    : { anyOf: [{ const: zero }, keywords] };
}
