import { type DescField, ScalarType } from "@bufbuild/protobuf";
import { WireType } from "@bufbuild/protobuf/wire";
import type { Reader } from "./reader.ts";
import type { Writer } from "./writer.ts";

/** How a scalar type travels. */
export interface ScalarFormat {
  /** The method that reads it, and the one that writes it. */
  method: keyof Reader & keyof Writer;
  wireType: WireType;
  /** Source for its zero value. */
  zero: string;
}

const { Varint, Bit32, Bit64, LengthDelimited } = WireType;

/** The format of each scalar type. */
export const scalarFormats: Readonly<Record<ScalarType, ScalarFormat>> = {
  [ScalarType.INT32]: { method: "int32", wireType: Varint, zero: "0" },
  [ScalarType.UINT32]: { method: "uint32", wireType: Varint, zero: "0" },
  [ScalarType.SINT32]: { method: "sint32", wireType: Varint, zero: "0" },
  [ScalarType.INT64]: { method: "int64", wireType: Varint, zero: "0n" },
  [ScalarType.UINT64]: { method: "uint64", wireType: Varint, zero: "0n" },
  [ScalarType.SINT64]: { method: "sint64", wireType: Varint, zero: "0n" },
  [ScalarType.BOOL]: { method: "bool", wireType: Varint, zero: "false" },
  [ScalarType.FIXED32]: { method: "fixed32", wireType: Bit32, zero: "0" },
  [ScalarType.SFIXED32]: { method: "sfixed32", wireType: Bit32, zero: "0" },
  [ScalarType.FLOAT]: { method: "float", wireType: Bit32, zero: "0" },
  [ScalarType.FIXED64]: { method: "fixed64", wireType: Bit64, zero: "0n" },
  [ScalarType.SFIXED64]: { method: "sfixed64", wireType: Bit64, zero: "0n" },
  [ScalarType.DOUBLE]: { method: "double", wireType: Bit64, zero: "0" },
  [ScalarType.STRING]: { method: "string", wireType: LengthDelimited, zero: '""' },
  [ScalarType.BYTES]: { method: "bytes", wireType: LengthDelimited, zero: "new Uint8Array(0)" },
};

/** The format of a field whose values are scalars or enums. */
export function formatOf(field: DescField): ScalarFormat {
  const format = scalarFormats[field.scalar ?? ScalarType.INT32];
  return field.enum ? { ...format, zero: `${Number(field.enum.values[0]?.number)}` } : format;
}

/** True for a message field that travels between a start tag and an end tag. */
export function isGroup(field: DescField): boolean {
  return field.fieldKind !== "map" && "delimitedEncoding" in field && field.delimitedEncoding === true;
}

/** The wire type of one value of a field. */
export function wireTypeOf(field: DescField): WireType {
  if (!field.message) return formatOf(field).wireType;
  return isGroup(field) ? WireType.StartGroup : LengthDelimited;
}
