// HasField, ClearField and WhichOneof, which take only the names that they accept at run time.
import type { DescMessage } from "@bufbuild/protobuf";
import type { Field } from "./fields.ts";
import type { Stub } from "./stub.ts";

/** A oneof's name, and its members'. */
export type Oneof = [name: string, members: string[]];

/** The oneofs of a message, with the one that proto3 makes around each `optional` field. */
export function oneofsOf({ proto }: DescMessage): Oneof[] {
  return proto.oneofDecl.map(({ name }, index) => [
    name,
    proto.field
      .filter((field) => Object.hasOwn(field, "oneofIndex") && field.oneofIndex === index)
      .map((field) => field.name),
  ]);
}

/** The three methods, and the aliases of their argument types. */
export function nameMethods({ names }: Stub, indent: string, fields: Field[], oneofs: Oneof[]): string {
  const alias = (name: string, type: string): string =>
    `${indent}${name}: ${names.backport("TypeAlias")} = ${type}\n`;
  const literal = (values: string[]): string =>
    values.length > 0 ? `${names.typing("Literal")}[${values.join(", ")}]` : names.backport("Never");
  const strOrBytes = (list: string[]): string => literal(list.sort().map((name) => `"${name}", b"${name}"`));
  const method = (name: string, accepted: Field[], result: string): string => {
    const argument = names.local(`_${name}ArgType`);
    const type = strOrBytes([...accepted.map((field) => field.name), ...oneofs.map(([oneof]) => oneof)]);
    return `${alias(argument, type)}${indent}def ${name}(self, field_name: ${argument}) -> ${result}: ...\n`;
  };

  const withPresence = fields.filter((field) => field.hasPresence);
  let text = method("HasField", withPresence, names.builtin("bool")) + method("ClearField", fields, "None");
  if (oneofs.length === 0) {
    return `${text}${indent}def WhichOneof(self, oneof_group: ${names.backport("Never")}) -> None: ...\n`;
  }
  let overloads = "";
  for (const [name, members] of oneofs) {
    const argument = names.local(`_WhichOneofArgType_${name}`);
    const result = names.local(`_WhichOneofReturnType_${name}`);
    text +=
      alias(argument, strOrBytes([name])) + alias(result, literal(members.map((member) => `"${member}"`)));
    if (oneofs.length > 1) overloads += `${indent}@${names.typing("overload")}\n`;
    overloads += `${indent}def WhichOneof(self, oneof_group: ${argument}) -> ${result} | None: ...\n`;
  }
  return text + overloads;
}
