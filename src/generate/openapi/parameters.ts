import type { DescField, DescMessage, JsonObject } from "@bufbuild/protobuf";
import { type Binding, isBoundByPath } from "../../schema/http/bindings.ts";
import { isFreeJson, isWrittenAsText } from "../../schema/http/fields.ts";
import { slotsOf } from "./paths.ts";
import { annotationsOf, mustBeGiven, type Schemas } from "./schemas.ts";

/** The server takes deeper ones too. Listing them all would make thousands for some types. */
const deepestListed = 4;

/** The parameters of a route's path, under these names, and of its query. */
export function parametersOf(binding: Binding, names: readonly string[], schemas: Schemas): JsonObject[] {
  const query = binding.body === "*" ? [] : queryFields(binding, binding.method.input, []);
  return [
    ...pathParameters(binding, names, schemas),
    ...query.map((fields) => queryParameter(fields, schemas)),
  ];
}

function pathParameters(binding: Binding, names: readonly string[], schemas: Schemas): JsonObject[] {
  return slotsOf(binding).map(({ index, variable }, slot) => {
    const field = variable?.fields.at(-1);
    const isWhole = variable && variable.end - variable.start === 1;
    const notes = [
      variable && !isWhole ? `This segment is a part of \`${variable.fieldPath}\`.` : "",
      binding.template.segments[index] === "**" ? "It may hold slashes, which must not be escaped." : "",
    ];
    return {
      name: names[slot] as string,
      in: "path",
      required: true,
      ...(field && annotationsOf(field, notes.join(" ").trim())),
      schema: field && isWhole ? schemas.ofField(field) : { type: "string" },
    };
  });
}

function queryParameter(fields: readonly DescField[], schemas: Schemas): JsonObject {
  const field = fields.at(-1) as DescField;
  const schema = schemas.ofField(field);
  return {
    name: fields.map(({ jsonName }) => jsonName).join("."),
    in: "query",
    ...(fields.every(mustBeGiven) && { required: true }),
    ...annotationsOf(field),
    ...(field.fieldKind === "map" && { style: "deepObject", explode: true }),
    ...(field.fieldKind === "message" && isFreeJson(field.message)
      ? { content: { "application/json": { schema } } }
      : { schema }),
  };
}

function queryFields(binding: Binding, type: DescMessage, trail: readonly DescField[]): DescField[][] {
  return type.fields.flatMap((field) => {
    const fields = [...trail, field];
    if (fields[0] === binding.body || isBoundByPath(binding, fields)) return [];
    if (!field.message || isWrittenAsText(field.message)) return [fields];
    if (field.fieldKind !== "message" || field.message.typeName === "google.protobuf.Any") return [];
    if (isFreeJson(field.message)) return [fields];
    const repeats = fields.some(({ parent }) => parent === field.message);
    return repeats || fields.length === deepestListed ? [] : queryFields(binding, field.message, fields);
  });
}
