// A message while it is being filled in. Unlike the message itself, it can hold half-typed text.
import {
  type DescField,
  type DescMessage,
  type JsonObject,
  type JsonValue,
  type Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import { FeatureSet_FieldPresence, hasCustomJsonRepresentation } from "@bufbuild/protobuf/wkt";
import { enumLeaf, type Leaf, problemWith, scalarLeaf, textOf, wellKnownLeaf } from "./leaves.ts";

/** What kind of editor a value needs. */
export type Shape =
  Leaf | { readonly kind: "any" } | { readonly kind: "message"; readonly desc: DescMessage };

/** A leaf's text, a message, or an `Any`: whichever its shape says. */
export type Draft = string | MessageDraft | AnyDraft;

export interface MessageDraft {
  /** Every field is a list, and a singular one has at most one item. */
  readonly fields: ReadonlyMap<DescField, readonly Item[]>;
  /** Those given as JSON. The form has no controls for them, but does not lose them. */
  readonly extensions?: JsonObject;
}

export interface AnyDraft {
  readonly typeName: string;
  /** `undefined` until the type is a known one. */
  readonly value: Draft | undefined;
}

export interface Item {
  /** Only for a map. */
  readonly key: string;
  readonly value: Draft;
}

export function messageShape(desc: DescMessage): Shape {
  return (
    wellKnownLeaf(desc) ??
    (desc.typeName === "google.protobuf.Any" ? { kind: "any" } : { kind: "message", desc })
  );
}

/** The shape of a field's value, or of each of its values. */
export function shapeOf(field: DescField): Shape {
  if (field.message) return messageShape(field.message);
  return field.enum ? enumLeaf(field.enum) : scalarLeaf(field.scalar ?? ScalarType.STRING);
}

export function blank(shape: Shape): Draft {
  if (shape.kind === "leaf") return "";
  return shape.kind === "any" ? { typeName: "", value: undefined } : { fields: new Map() };
}

/** Whether a singular field's zero is different from its absence. */
export function hasPresence(field: DescField): boolean {
  return field.presence !== FeatureSet_FieldPresence.IMPLICIT;
}

/** Throws an error that names the field at fault. */
export function jsonOf(shape: Shape, draft: Draft, registry: Registry, path = ""): JsonValue {
  const refuse = (problem: string): Error => new Error(path ? `${path}: ${problem}` : problem);
  if (shape.kind === "leaf") {
    const problem = problemWith(shape, draft as string);
    if (problem) throw refuse(problem);
    return shape.parse((draft as string) || shape.zero);
  }
  if (shape.kind === "any") {
    const { typeName, value } = draft as AnyDraft;
    if (!typeName) return {};
    const desc = registry.getMessage(typeName);
    if (!desc || value === undefined) throw refuse(`The schema has no message ${typeName}.`);
    const json = jsonOf(messageShape(desc), value, registry, path);
    const content = hasCustomJsonRepresentation(desc) ? { value: json } : (json as JsonObject);
    return { "@type": `type.googleapis.com/${typeName}`, ...content };
  }
  const { fields, extensions } = draft as MessageDraft;
  const entries = shape.desc.fields.flatMap((field) => {
    const items = fields.get(field) ?? [];
    const inner = path ? `${path}.${field.name}` : field.name;
    return items.length > 0 ? [[field.jsonName, fieldJson(field, items, registry, inner)]] : [];
  });
  return { ...Object.fromEntries(entries), ...extensions };
}

function fieldJson(field: DescField, items: readonly Item[], registry: Registry, path: string): JsonValue {
  const shape = shapeOf(field);
  if (field.fieldKind === "list")
    return items.map(({ value }, index) => jsonOf(shape, value, registry, `${path}[${index}]`));
  if (field.fieldKind !== "map") return jsonOf(shape, (items[0] as Item).value, registry, path);
  const entries = new Map<string, JsonValue>();
  for (const { key: text, value } of items) {
    const key = String(jsonOf(scalarLeaf(field.mapKey), text, registry, `a key of ${path}`));
    if (entries.has(key)) throw new Error(`${path}: The key "${key}" is given twice.`);
    entries.set(key, jsonOf(shape, value, registry, `${path}[${key}]`));
  }
  return Object.fromEntries(entries);
}

/** Takes JSON as protobuf writes it, rather than all that it accepts. */
export function draftOf(shape: Shape, json: JsonValue, registry: Registry): Draft {
  if (shape.kind === "leaf") return textOf(shape, json);
  const members = new Map(Object.entries(json as JsonObject));
  if (shape.kind === "any") {
    const desc = registry.getMessage(String(members.get("@type")).replace(/.*\//, ""));
    if (!desc) return blank(shape);
    const content = hasCustomJsonRepresentation(desc) ? (members.get("value") ?? null) : json;
    return { typeName: desc.typeName, value: draftOf(messageShape(desc), content, registry) };
  }
  const fields = new Map<DescField, Item[]>();
  for (const field of shape.desc.fields) {
    const value = members.get(field.jsonName);
    if (value === undefined) continue;
    const many = field.fieldKind === "list" || field.fieldKind === "map";
    const entries: [string, JsonValue][] = many ? Object.entries(value as JsonObject) : [["", value]];
    fields.set(
      field,
      entries.map(([key, one]) => ({ key, value: draftOf(shapeOf(field), one, registry) })),
    );
  }
  return { fields, extensions: Object.fromEntries([...members].filter(([name]) => name.startsWith("["))) };
}
