import type { UnknownField } from "@bufbuild/protobuf";
import { BinaryReader } from "@bufbuild/protobuf/wire";
import { Refusal } from "./refusal.ts";

/** The highest number that a field can have. */
export const maxFieldNumber = 2 ** 29 - 1;

/** A message's `$unknown`. Its bytes go out as they are, so a damaged entry would garble what follows it. */
export function checkUnknown(fields: unknown): UnknownField[] {
  const copy: UnknownField[] | undefined = Array.isArray(fields) ? [...fields] : undefined;
  if (copy?.every(isWhole)) return copy;
  throw new Refusal("expected the unknown fields of a decoded message, as a list of { no, wireType, data }.");
}

function isWhole(field: UnknownField): boolean {
  try {
    const { no, wireType, data } = field;
    const isNumbered = Number.isInteger(no) && no >= 1 && no <= maxFieldNumber;
    const isBytes = data.BYTES_PER_ELEMENT === 1;
    return (
      isNumbered && isBytes && new BinaryReader(data).skip(wireType, no, Infinity).length === data.length
    );
  } catch {
    return false;
  }
}
