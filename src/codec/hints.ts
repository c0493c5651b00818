// The wording for names that a schema does not have, each with what was probably meant.

import type { DescMessage, DescOneof } from "@bufbuild/protobuf";
import { didYouMean, nearest } from "../base/nearest.ts";
import { quote } from "../base/quote.ts";

/** For a key of `init` that is neither a field nor a oneof of `desc`. */
export function noSuchField(desc: DescMessage, key: string, init: object): string {
  const names = [...desc.members, ...desc.fields].map(({ localName }) => localName);
  const meant = names.includes(key) ? key : nearest(key, names);
  const oneof = desc.fields.find(({ localName }) => localName === meant)?.oneof;
  if (oneof) {
    const written = oneof.fields
      .map(({ localName }) => localName)
      .filter((name) => Object.hasOwn(init, name));
    const problem =
      written.length > 1
        ? `only one of ${written.map(quote).join(" and ")} can be set: they belong to a oneof`
        : `"${meant}" belongs to a oneof`;
    return `${problem}. Write ${oneof.localName}: { case: "${meant}", value: … }.`;
  }
  return `${desc.typeName} has no such field.${meant ? ` Did you mean "${meant}"?` : adviceOn(desc)}`;
}

/** For a `case` that is not one of the oneof's. */
export function noSuchCase(oneof: DescOneof, name: unknown): string {
  const names = oneof.fields.map(({ localName }) => localName);
  const choices = `case must be one of ${names.map(quote).join(", ")}`;
  return typeof name === "string"
    ? `${choices}, not ${quote(name)}.${didYouMean(name, names)}`
    : `${choices}.`;
}

/** For a message whose `$typeName` is not that of `desc`. */
export function otherType(desc: DescMessage, typeName: unknown): string {
  const found =
    typeof typeName === "string" ? `one of type ${quote(typeName)}` : "a $typeName that is no string";
  return `expected a message of type ${desc.typeName}, got ${found}.${adviceOn(desc)}`;
}

function adviceOn({ typeName }: DescMessage): string {
  if (typeName === "google.protobuf.Any") return " Pack a message with anyPack(schema, message).";
  if (typeName === "google.protobuf.Value") return " Convert JSON with fromJson(ValueSchema, json).";
  return "";
}
