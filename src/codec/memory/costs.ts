// What decoding allocates, in bytes of V8's heap. The figures are estimates, which `costs.test.ts` holds to the heap.
import { type DescField, type DescMessage, type DescOneof, ScalarType } from "@bufbuild/protobuf";
import { tracksPresence } from "../representation.ts";

export const costs = {
  /** A list's first item makes room for 17. */
  list: 160,
  /** While a list grows, its old and new storage are both alive. */
  item: 16,
  entry: 128,
  /** A oneof's `{ case, value }`. */
  choice: 40,
  view: 112,
  emptyBytes: 208,
  unknownField: 176,
} as const;

/** A `Struct` is decoded as messages, then copied as JSON, which takes this share of that again. */
export const jsonShare = 0.5;

/** True for what a message lacks until it is set. */
export function isOptional(member: DescField | DescOneof): boolean {
  return member.kind === "field" && (member.fieldKind === "message" || tracksPresence(member));
}

/** A message with nothing set. */
export function messageCost({ members }: DescMessage): number {
  const always = members.filter((member) => !isOptional(member));
  // V8 keeps the properties of a wide object in a hash table.
  const slot = always.length > 120 ? 64 : 8;
  return always.reduce((sum, member) => sum + slot + emptyCost(member), 64);
}

function emptyCost(member: DescField | DescOneof): number {
  if (member.kind === "oneof") return costs.choice;
  if (member.fieldKind === "list") return 32;
  if (member.fieldKind === "map") return 56;
  if (member.scalar === ScalarType.BYTES) return costs.emptyBytes;
  return member.scalar === ScalarType.DOUBLE || member.scalar === ScalarType.FLOAT ? 16 : 0;
}

/** One value of a field with its place in the message, apart from any text or message that it is. */
export function valueCost(field: DescField): number {
  const asText = "longAsString" in field && field.longAsString;
  const own = field.scalar === undefined ? 0 : scalarCost(field.scalar) * (asText ? 2 : 1);
  if (field.fieldKind === "list") return own + costs.item;
  if (field.fieldKind === "map") return own + costs.entry + scalarCost(field.mapKey);
  if (field.oneof) return own + costs.choice;
  return own + (isOptional(field) ? 24 : 0);
}

function scalarCost(type: ScalarType): number {
  switch (type) {
    case ScalarType.STRING:
    case ScalarType.BOOL:
    case ScalarType.INT32:
    case ScalarType.SINT32:
    case ScalarType.SFIXED32:
      return 0;
    case ScalarType.BYTES:
      return costs.view;
    case ScalarType.UINT32:
    case ScalarType.FIXED32:
    case ScalarType.FLOAT:
    case ScalarType.DOUBLE:
      return 8;
    default:
      return 24;
  }
}

/** One character beyond ASCII can double the size of all the others. */
export function textCost(bytes: number, ascii: boolean): number {
  return bytes < 2 ? 0 : 24 + (ascii ? bytes : 2 * bytes);
}

/** Whether a type has so many optional fields that each message of it can have a shape of its own. */
export function hasManyShapes({ members }: DescMessage): boolean {
  return members.filter(isOptional).length > 4;
}

/** The hidden classes that V8 makes for a set of optional fields that it has not seen in that order. */
export function shapeCost(members: number, set: number): number {
  return 32 * members + 160 * set;
}
