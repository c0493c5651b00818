import {
  type DescEnum,
  type DescExtension,
  type DescField,
  type DescMessage,
  ScalarType,
} from "@bufbuild/protobuf";
import { isInRuntime } from "../module-name.ts";
import { castsOf } from "./casts.ts";
import type { Stub } from "./stub.ts";

/** A field's type when read, and when given to a constructor. */
export interface FieldTypes {
  read: string;
  given: string;
}

const containers = "google.protobuf.internal.containers";

const scalarNames: Partial<Record<ScalarType, string>> = {
  [ScalarType.DOUBLE]: "float",
  [ScalarType.FLOAT]: "float",
  [ScalarType.BOOL]: "bool",
  [ScalarType.STRING]: "str",
  [ScalarType.BYTES]: "bytes",
};

/** What a constructor converts to a well-known type. */
const conversions = new Map([
  ["google.protobuf.Timestamp", "datetime"],
  ["google.protobuf.Duration", "timedelta"],
]);

/** The type of an enum's values. */
export function enumValueType({ names, options }: Stub, type: DescEnum): string {
  // The stubs of the runtime's own modules are always of the strict kind.
  if (options.messageStubs !== "protoc" || isInRuntime(type.file.proto.name)) return names.valueType(type);
  return names.type(type) ?? names.typing("Any");
}

/** The types of one value: a singular field, an element of a list, a key or a value of a map. */
export function valueTypes(stub: Stub, type: ScalarType | DescEnum | DescMessage, cast?: string): FieldTypes {
  const { names, options } = stub;
  if (cast !== undefined) return { read: cast, given: cast };
  if (typeof type === "number") {
    const read = names.builtin(scalarNames[type] ?? "int");
    return { read, given: read };
  }
  const read = type.kind === "enum" ? enumValueType(stub, type) : names.typeOrAny(type);
  if (options.messageStubs !== "protoc") return { read, given: read };
  if (type.kind === "enum") return { read, given: `${read} | ${names.builtin("str")}` };
  const any = names.typing("Any");
  const converted = conversions.get(type.typeName);
  const given = `${read} | ${names.from("collections.abc", "Mapping")}[${any}, ${any}]`;
  return { read, given: converted ? `${given} | ${names.from("datetime", converted)}` : given };
}

/** The types of a field or an extension. A cast applies to the elements, never to their container. */
export function fieldTypes(stub: Stub, field: DescField | DescExtension): FieldTypes {
  const { names } = stub;
  const { casttype, keytype, valuetype } = castsOf(stub, field);
  const value = valueTypes(stub, field.message ?? field.enum ?? field.scalar, valuetype ?? casttype);
  if (field.fieldKind === "list") {
    const container = field.message ? "RepeatedCompositeFieldContainer" : "RepeatedScalarFieldContainer";
    return {
      read: `${names.from(containers, container)}[${value.read}]`,
      given: `${names.from("collections.abc", "Iterable")}[${value.given}]`,
    };
  }
  if (field.fieldKind === "map") {
    const key = valueTypes(stub, field.mapKey, keytype).read;
    return {
      read: `${names.from(containers, field.message ? "MessageMap" : "ScalarMap")}[${key}, ${value.read}]`,
      given: `${names.from("collections.abc", "Mapping")}[${key}, ${value.given}]`,
    };
  }
  return value;
}
