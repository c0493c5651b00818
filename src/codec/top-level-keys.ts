// Tells which properties a message will have without decoding it. It answers only for bytes that every decoder reads
// alike: protobuf-es lets a field overrun its message or have the wrong wire type, which could hide another from us.
import type { DescMessage } from "@bufbuild/protobuf";
import { WireType } from "@bufbuild/protobuf/wire";
import { isOptional } from "./memory/costs.ts";
import { defaultMaxDepth } from "./plain-codec.ts";
import { Reader } from "./specialised/reader.ts";
import { scalarFormats, wireTypeOf } from "./specialised/wire-format.ts";

/** How one field of a message, or of a map's entry, may come. */
interface Slot {
  readonly wireType: WireType;
  readonly packable?: boolean;
  /** The property that a message has only if this field comes. */
  readonly key?: string | undefined;
  /** A closed enum's numbers. Any other becomes an unknown field. */
  readonly numbers?: ReadonlySet<number> | undefined;
  readonly inner?: (() => Slots) | undefined;
}

type Slots = ReadonlyMap<number, Slot>;

const known = new WeakMap<DescMessage, Slots>();

/**
 * Makes a function that tells the properties besides those that every message of the type has. `checked` bytes are
 * of our own encoding.
 */
export function optionalKeysOf(
  desc: DescMessage,
): (bytes: Uint8Array, checked: boolean) => string[] | undefined {
  const reader = new Reader();
  const slots = slotsOf(desc);
  return (bytes, checked) => {
    const keys: string[] = [];
    try {
      reader.open(bytes);
      return scan(reader, bytes, slots, bytes.length, checked ? Infinity : defaultMaxDepth, keys)
        ? keys
        : undefined;
    } catch {
      return undefined;
    } finally {
      reader.close();
    }
  };
}

/** An endless `depth` looks no further than the top level. */
function scan(
  reader: Reader,
  bytes: Uint8Array,
  slots: Slots,
  end: number,
  depth: number,
  keys?: string[],
): boolean {
  if (depth < 1) return false;
  while (reader.position < end) {
    const tag = reader.header();
    const wireType: WireType = tag & 7;
    const slot = slots.get(tag >>> 3);
    const key = slot ? slot.key : "$unknown";
    if (key !== undefined && keys && !keys.includes(key)) keys.push(key);
    if (wireType === WireType.LengthDelimited) {
      const stop = reader.end();
      if (slot && slot.wireType !== wireType && !isPacked(slot, stop - reader.position, bytes[stop - 1]))
        return false;
      if (slot?.inner && depth !== Infinity && !scan(reader, bytes, slot.inner(), stop, depth - 1))
        return false;
      reader.position = stop;
    } else if (slot && slot.wireType !== wireType) return false;
    else if (wireType === WireType.Varint) {
      const value = reader.int32();
      if (slot?.numbers?.has(value) === false) return false;
    } else if (wireType === WireType.Bit32) reader.position += 4;
    else if (wireType === WireType.Bit64) reader.position += 8;
    else return false;
  }
  return reader.position === end;
}

function isPacked({ packable, wireType }: Slot, length: number, lastByte = 0): boolean {
  if (!packable) return false;
  if (wireType === WireType.Varint) return length === 0 || lastByte < 0x80;
  return length % (wireType === WireType.Bit32 ? 4 : 8) === 0;
}

function slotsOf(desc: DescMessage): Slots {
  let slots = known.get(desc);
  if (slots) return slots;
  slots = new Map(
    desc.fields.map((field): [number, Slot] => {
      const { number, message } = field;
      const value: Slot = { wireType: wireTypeOf(field), inner: message && (() => slotsOf(message)) };
      if (field.fieldKind === "list") return [number, { ...value, packable: !message }];
      if (field.fieldKind === "map") {
        const entry: Slots = new Map([
          [1, { wireType: scalarFormats[field.mapKey].wireType }],
          [2, value],
        ]);
        return [number, { wireType: WireType.LengthDelimited, inner: () => entry }];
      }
      const key = isOptional(field) && !field.oneof ? field.localName : undefined;
      const numbers =
        field.enum?.open === false ? new Set(field.enum.values.map((each) => each.number)) : undefined;
      return [number, { ...value, key, numbers }];
    }),
  );
  known.set(desc, slots);
  return slots;
}
