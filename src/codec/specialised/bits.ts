import type { WireType } from "@bufbuild/protobuf/wire";

/** The number that precedes a value on the wire. */
export function tagOf(fieldNumber: number, wireType: WireType): number {
  return fieldNumber * 8 + wireType;
}

/** Which half of a `BigInt64Array` element holds the low bits: 0, or 1 on a big-endian machine. */
export const low = new Int32Array(BigInt64Array.of(1n).buffer).indexOf(1);
/** The other half. */
export const high = 1 - low;
