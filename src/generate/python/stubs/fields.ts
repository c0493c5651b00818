import type { DescField, DescMessage } from "@bufbuild/protobuf";
import { Edition, FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { type FieldTypes, fieldTypes, valueTypes } from "./field-types.ts";
import type { Stub } from "./stub.ts";

/** A field as a stub sees it. The entries of maps have fields too, but no descriptors for them. */
export interface Field extends FieldTypes {
  name: string;
  /** Messages and containers are changed in place, never assigned. */
  assignable: boolean;
  /** Whether `HasField` takes it. */
  hasPresence: boolean;
  /** Whether the constructor takes `None` for it. */
  takesNone: boolean;
  desc?: DescField;
}

function scalarTakesNone({ file, options }: Stub, explicit: boolean): boolean {
  const relaxed = options.relaxStrictOptionalPrimitives === true && file.edition === Edition.EDITION_PROTO3;
  return explicit || relaxed || options.messageStubs === "protoc";
}

/** The fields of a message. */
export function messageFields(stub: Stub, message: DescMessage): Field[] {
  const proto3 = stub.file.edition === Edition.EDITION_PROTO3;
  return message.fields.map((desc) => {
    const assignable = desc.fieldKind === "scalar" || desc.fieldKind === "enum";
    const hasPresence = desc.presence !== FeatureSet_FieldPresence.IMPLICIT;
    const takesNone = !assignable || scalarTakesNone(stub, proto3 ? desc.proto.proto3Optional : hasPresence);
    const { read, given } = fieldTypes(stub, desc);
    return { name: desc.name, read, given, assignable, hasPresence, takesNone, desc };
  });
}

/** The name of the class of a map's entries. */
export function entryName(map: DescField): string {
  return map.proto.typeName.slice(map.proto.typeName.lastIndexOf(".") + 1);
}

/** `key` and `value`. */
export function entryFields(stub: Stub, map: DescField & { fieldKind: "map" }): Field[] {
  const { edition, proto } = stub.file;
  const explicit =
    edition !== Edition.EDITION_PROTO3 &&
    proto.options?.features?.fieldPresence !== FeatureSet_FieldPresence.IMPLICIT;
  const scalar = { assignable: true, hasPresence: explicit, takesNone: scalarTakesNone(stub, explicit) };
  const message = { assignable: false, hasPresence: true, takesNone: true };
  return [
    { name: "key", ...valueTypes(stub, map.mapKey), ...scalar },
    {
      name: "value",
      ...valueTypes(stub, map.message ?? map.enum ?? map.scalar),
      ...(map.message ? message : scalar),
    },
  ];
}
