// grpc-js rebuilds descriptors from protobufjs's model of a schema, which has lost some of their details.
import type { DescriptorProto } from "@bufbuild/protobuf/wkt";
import { defaultJsonName } from "../schema/compile/repair.ts";
import type { Change } from "./change.ts";
import type { Side } from "./side.ts";

/** Gives the entries of maps protoc's names, in place. buf refuses any other. */
export function nameMapEntries({ field: fields, nestedType }: DescriptorProto): void {
  for (const nested of nestedType) {
    const field =
      nested.options?.mapEntry && fields.find(({ typeName }) => typeName.endsWith(`.${nested.name}`));
    if (field) {
      nested.name = `${defaultJsonName(`_${field.name}`)}Entry`;
      field.typeName = field.typeName.replace(/\w+$/, nested.name);
    } else nameMapEntries(nested);
  }
}

/** Whether a break is only that such a server writes a name in camel case, or `optional` as a oneof. */
export function isArtefact({ rule, subject }: Change, before: Side): boolean {
  // A server that has `info` describes its schema exactly.
  if (before.served?.size !== 0 || subject.kind !== "field") return false;
  const old = before.registry
    .getMessage(subject.parent.typeName)
    ?.fields.find(({ number }) => number === subject.number);
  if (rule === "FIELD_SAME_NAME") return old?.name === defaultJsonName(subject.name);
  return rule === "FIELD_SAME_ONEOF" && !subject.oneof && old?.oneof?.name === `_${old?.name}`;
}
