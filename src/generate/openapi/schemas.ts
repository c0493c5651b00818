// Messages as JSON Schema, by the protobuf JSON mapping.
import {
  type AnyDesc,
  type DescEnum,
  type DescField,
  type DescMessage,
  getOption,
  type JsonObject,
  ScalarType,
} from "@bufbuild/protobuf";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { FieldBehavior, field_behavior } from "../../api/gen/google/api/field_behavior_pb.ts";
import { isRequired } from "../../codec/representation.ts";
import { commentOf } from "../../describe/comments.ts";
import { inForce, rulesOf } from "../../schema/rules.ts";
import { oneofKeywords, ruledSchema } from "./rules.ts";

const int32 = { type: "integer", format: "int32" };
const uint32 = { type: "integer", format: "int64", minimum: 0, maximum: 2 ** 32 - 1 };
const int64 = { type: "string", format: "int64", pattern: "^-?[0-9]+$" };
const uint64 = { type: "string", format: "uint64", pattern: "^[0-9]+$" };

const scalars: Readonly<Record<ScalarType, JsonObject>> = {
  [ScalarType.DOUBLE]: { type: "number", format: "double" },
  [ScalarType.FLOAT]: { type: "number", format: "float" },
  [ScalarType.INT32]: int32,
  [ScalarType.SINT32]: int32,
  [ScalarType.SFIXED32]: int32,
  [ScalarType.UINT32]: uint32,
  [ScalarType.FIXED32]: uint32,
  [ScalarType.INT64]: int64,
  [ScalarType.SINT64]: int64,
  [ScalarType.SFIXED64]: int64,
  [ScalarType.UINT64]: uint64,
  [ScalarType.FIXED64]: uint64,
  [ScalarType.BOOL]: { type: "boolean" },
  [ScalarType.STRING]: { type: "string" },
  [ScalarType.BYTES]: { type: "string", format: "byte", contentEncoding: "base64" },
};

const wellKnown: ReadonlyMap<string, JsonObject> = new Map<string, JsonObject>([
  ["google.protobuf.Timestamp", { type: "string", format: "date-time" }],
  ["google.protobuf.Duration", { type: "string", pattern: "^-?[0-9]+(\\.[0-9]{1,9})?s$" }],
  ["google.protobuf.FieldMask", { type: "string" }],
  ["google.protobuf.Empty", { type: "object" }],
  ["google.protobuf.Struct", { type: "object", additionalProperties: true }],
  ["google.protobuf.ListValue", { type: "array", items: {} }],
  ["google.protobuf.Value", {}],
  ["google.protobuf.NullValue", { type: "null" }],
  [
    "google.protobuf.Any",
    { type: "object", properties: { "@type": { type: "string" } }, additionalProperties: true },
  ],
]);

/** The schemas of one document. A type is listed once something refers to it. */
export class Schemas {
  readonly #wanted = new Map<string, DescMessage | DescEnum>();

  /** A reference to a type, or the schema itself of a well-known one. */
  of(type: DescMessage | DescEnum): JsonObject {
    if (type.kind === "message" && isWrapperDesc(type)) return scalars[type.fields[0].scalar];
    const known = wellKnown.get(type.typeName);
    if (known) return known;
    if (!this.#wanted.has(type.typeName)) this.#wanted.set(type.typeName, type);
    return { $ref: `#/components/schemas/${type.typeName}` };
  }

  /** What a field holds, with its rules and without its comment. */
  ofField(field: DescField): JsonObject {
    const type = field.message ?? field.enum;
    return ruledSchema(field, type ? this.of(type) : scalars[field.scalar as ScalarType]);
  }

  /** A message whose fields at these paths are given elsewhere, and so must not be required. */
  without(type: DescMessage, paths: readonly (readonly DescField[])[]): JsonObject {
    const differs = paths.flat().some((field) => {
      return mustBeGiven(field) || Object.keys(oneofKeywords(field.parent, field.parent.fields)).length > 0;
    });
    return differs ? this.#message(type, paths) : this.of(type);
  }

  /** Every type that was referred to, and all that those refer to. */
  components(): JsonObject {
    const entries: [string, JsonObject][] = [];
    for (const [name, type] of this.#wanted) {
      entries.push([name, type.kind === "enum" ? enumSchema(type) : this.#message(type, [])]);
    }
    return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  }

  #message(type: DescMessage, omitted: readonly (readonly DescField[])[]): JsonObject {
    const below = (field: DescField): DescField[][] =>
      omitted.filter(([first]) => first === field).map((path) => path.slice(1));
    const fields = type.fields.filter((field) => below(field).every((rest) => rest.length > 0));
    const properties = fields.map((field) => [field.jsonName, this.#property(field, below(field))]);
    const required = fields.filter((field) => mustBeGiven(field) && below(field).length === 0);
    return {
      type: "object",
      ...annotationsOf(type),
      properties: Object.fromEntries(properties),
      ...(required.length > 0 && { required: required.map(({ jsonName }) => jsonName) }),
      ...oneofKeywords(
        type,
        fields.filter((field) => below(field).length === 0),
      ),
    };
  }

  #property(field: DescField, omitted: DescField[][]): JsonObject {
    const behaviours = getOption(field, field_behavior);
    const rivals = field.oneof?.fields.map(({ jsonName }) => `\`${jsonName}\``) ?? [];
    return {
      ...(field.message && omitted.length > 0 ? this.without(field.message, omitted) : this.ofField(field)),
      ...annotationsOf(field, rivals.length > 1 ? `Only one of ${rivals.join(", ")} may be set.` : ""),
      ...(behaviours.includes(FieldBehavior.OUTPUT_ONLY) && { readOnly: true }),
      ...(behaviours.includes(FieldBehavior.INPUT_ONLY) && { writeOnly: true }),
    };
  }
}

/** Whether the schema says that a request needs this field. */
export function mustBeGiven(field: DescField): boolean {
  return (
    isRequired(field) ||
    inForce(rulesOf(field)).required === true ||
    (!field.oneof && getOption(field, field_behavior).includes(FieldBehavior.REQUIRED))
  );
}

/** A declaration's comment with a note after it, and whether it is deprecated. */
export function annotationsOf(desc: AnyDesc, note = ""): JsonObject {
  const description = [commentOf(desc), note].filter(Boolean).join("\n\n");
  return { ...(description && { description }), ...(desc.deprecated && { deprecated: true }) };
}

function enumSchema(type: DescEnum): JsonObject {
  const notes = type.values.flatMap((value) => {
    const comment = commentOf(value).replaceAll("\n", " ");
    return comment ? `- \`${value.name}\`: ${comment}` : [];
  });
  return {
    type: "string",
    ...annotationsOf(type, notes.join("\n")),
    enum: type.values.map(({ name }) => name),
  };
}
