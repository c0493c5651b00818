// Bytes that are small on the wire and large in memory, for every kind of field.
import { ScalarType } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { isGroup, scalarFormats, wireTypeOf } from "../../src/codec/specialised/wire-format.ts";

export const tag = (number, wireType) => Buffer.from(new BinaryWriter().tag(number, wireType).finish());

export const delimited = (number, ...parts) =>
  Buffer.from(new BinaryWriter().tag(number, WireType.LengthDelimited).bytes(Buffer.concat(parts)).finish());

export const repeat = (count, make) =>
  Buffer.concat(Array.from({ length: count }, (_, index) => make(index)));

export function scalar(number, type, index) {
  const { method, wireType } = scalarFormats[type];
  const writer = new BinaryWriter().tag(number, wireType);
  if (type === ScalarType.STRING) writer.string(index.toString(36).padStart(2, "k"));
  else if (type === ScalarType.BYTES) writer.bytes(new Uint8Array(0));
  else writer[method](type === ScalarType.BOOL ? true : /double|float/.test(method) ? index + 0.5 : index);
  return Buffer.from(writer.finish());
}

/** One value of a field, as short as it can be. */
export function occurrence(field, index) {
  const number = field.mapKind ? 2 : field.number;
  const value = !field.message
    ? scalar(number, field.scalar ?? ScalarType.INT32, field.enum ? field.enum.values[0].number : index)
    : isGroup(field)
      ? Buffer.concat([tag(number, wireTypeOf(field)), tag(number, WireType.EndGroup)])
      : delimited(number);
  return field.mapKind ? delimited(field.number, scalar(1, field.mapKey, index), value) : value;
}
