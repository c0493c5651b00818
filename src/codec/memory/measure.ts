// Finds what decoding would allocate, without allocating it. It reads bytes just as protobuf-es does, also where
// that is lenient: a known field is read by its declared type whatever its wire type, and may overrun its message.
import { isAscii } from "node:buffer";
import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { representationOf } from "../representation.ts";
import { isGroup, scalarFormats } from "../specialised/wire-format.ts";
import { TooDeepError } from "../too-deep-error.ts";
import { costs, hasManyShapes, isOptional, jsonShare, messageCost, textCost, valueCost } from "./costs.ts";
import { hashWith, overspent, Tally } from "./tally.ts";

/** What decoding these bytes allocates before it ends or fails, or `Infinity` if that is more than `most`. */
export function measure(desc: DescMessage, bytes: Uint8Array, maxDepth: number, most: number): number {
  const walk = new Walk(bytes);
  walk.allow(most);
  try {
    walk.message(planOf(desc), bytes.length, maxDepth, 0);
  } catch (error) {
    if (error === overspent) return Infinity;
    // The decoder might get further on the same stack, into bytes that have not been measured.
    if (String(error).includes("call stack")) throw new TooDeepError(desc.typeName, maxDepth);
  }
  return most - walk.left;
}

/** A message type, with all that the walk asks of it worked out once. */
interface Plan {
  readonly cost: number;
  readonly members: number;
  readonly hasManyShapes: boolean;
  readonly steps: ReadonlyMap<number, Step>;
}

interface Step {
  readonly kind: "single" | "list" | "map";
  readonly cost: number;
  readonly scalar: ScalarType;
  readonly keyType: ScalarType;
  readonly isOptional: boolean;
  readonly isGroup: boolean;
  readonly isJson: boolean;
  readonly closedEnum: ReadonlySet<number> | undefined;
  readonly type: DescMessage | undefined;
  plan: Plan | undefined;
  /** The message in which this list or map was last met, and the room that the map had for integer keys. */
  metIn: number;
  indexes: number;
}

const plans = new WeakMap<DescMessage, Plan>();

function planOf(desc: DescMessage): Plan {
  const plan = plans.get(desc) ?? {
    cost: messageCost(desc),
    members: desc.members.length,
    hasManyShapes: hasManyShapes(desc),
    steps: new Map(desc.fields.map((field) => [field.number, stepOf(field)])),
  };
  plans.set(desc, plan);
  return plan;
}

function stepOf(field: DescField): Step {
  const { fieldKind, message } = field;
  const closed = fieldKind === "enum" && !field.enum.open;
  return {
    kind: fieldKind === "list" || fieldKind === "map" ? fieldKind : "single",
    cost: valueCost(field),
    scalar: field.scalar ?? ScalarType.INT32,
    keyType: fieldKind === "map" ? field.mapKey : ScalarType.STRING,
    isOptional: isOptional(field) && !field.oneof,
    isGroup: isGroup(field),
    isJson: message !== undefined && representationOf(field, message) === "json",
    closedEnum: closed ? new Set(field.enum.values.map(({ number }) => number)) : undefined,
    type: message,
    plan: undefined,
    metIn: 0,
    indexes: 0,
  };
}

const untilEndTag = -1;

class Walk extends Tally {
  readonly #bytes: Uint8Array;
  readonly #reader: BinaryReader;
  /** What each `Struct` has cost so far, by its place. */
  readonly #structs = new Map<number, number>();
  /** Numbers the messages, from a start that no earlier walk is likely to have left in a step. */
  #count = Math.floor(Math.random() * 2 ** 29);

  constructor(bytes: Uint8Array) {
    super();
    this.#bytes = bytes;
    this.#reader = new BinaryReader(bytes);
  }

  /** Parts that have the same `place` are merged into one message. */
  message(plan: Plan, end: number, depth: number, place: number): void {
    if (depth < 1) throw new RangeError("too deep");
    const reader = this.#reader;
    const id = ++this.#count;
    let shape = plan.cost;
    let set = 0;
    let anyUnknown = false;
    this.spend(plan.cost);
    while (end === untilEndTag || reader.pos < end) {
      const tag = reader.uint32();
      const wireType: WireType = tag & 7;
      if (end === untilEndTag && wireType === WireType.EndGroup) break;
      const step = plan.steps.get(tag >>> 3);
      if (!step) {
        reader.skip(wireType, tag >>> 3, depth - 1);
        this.spend(costs.unknownField + (anyUnknown ? 0 : costs.list));
        anyUnknown = true;
      } else if (step.kind === "single") {
        if (step.isOptional && set++ < plan.members) shape = hashWith(shape, tag >>> 3);
        this.spend(step.cost);
        this.#value(step, depth, hashWith(place, tag >>> 3));
      } else if (step.kind === "list") this.#items(step, wireType, depth, id);
      else this.#entry(step, depth, id);
    }
    if (plan.hasManyShapes) this.spendOnShape(shape, plan.members, Math.min(set, plan.members));
  }

  #items(step: Step, wireType: WireType, depth: number, id: number): void {
    const reader = this.#reader;
    const packed =
      wireType === WireType.LengthDelimited && !step.type && scalarFormats[step.scalar].wireType !== wireType;
    const end = packed ? reader.uint32() + reader.pos : reader.pos + 1;
    if (step.metIn !== id) this.spend(costs.list);
    while (reader.pos < end) {
      this.spend(step.cost);
      this.#value(step, depth, ++this.#count);
    }
    step.metIn = id;
  }

  #entry(step: Step, depth: number, id: number): void {
    const reader = this.#reader;
    const end = reader.uint32() + reader.pos;
    const place = ++this.#count;
    const indexes = step.metIn === id ? step.indexes : 0;
    const { keyType } = step;
    let index = keyType === ScalarType.STRING ? Number.NaN : 0;
    let hasValue = false;
    this.spend(step.cost);
    while (reader.pos < end) {
      const tag = reader.uint32();
      if (tag >>> 3 === 1) index = this.#key(keyType);
      else if (tag >>> 3 === 2) this.#value(step, depth, place);
      else reader.skip(tag & 7, tag >>> 3, depth - 1);
      hasValue ||= tag >>> 3 === 2;
    }
    if (!hasValue && step.type) this.spend(planOf(step.type).cost * (step.isJson ? 1 + jsonShare : 1));
    step.indexes = this.spendOnIndex(index, indexes);
    step.metIn = id;
  }

  /** Reads a key, and gives the number that it is or spells. */
  #key(type: ScalarType): number {
    const reader = this.#reader;
    if (type !== ScalarType.STRING) return Number(reader[scalarFormats[type].method as "int32"]());
    const start = this.#text();
    let number = reader.pos > start && reader.pos - start <= 4 ? 0 : Number.NaN;
    for (let at = start; at < reader.pos && number >= 0; at++) {
      const digit = (this.#bytes[at] as number) - 48;
      number = digit >= 0 && digit <= 9 ? number * 10 + digit : Number.NaN;
    }
    return number;
  }

  #value(step: Step, depth: number, place: number): void {
    const reader = this.#reader;
    if (step.type) {
      const before = this.left;
      step.plan ??= planOf(step.type);
      this.message(step.plan, step.isGroup ? untilEndTag : reader.uint32() + reader.pos, depth - 1, place);
      if (step.isJson) this.#copyStruct(before - this.left, place);
    } else if (!step.closedEnum) this.#scalar(step.scalar);
    else if (!step.closedEnum.has(reader.int32()))
      this.spend(costs.list + costs.unknownField + costs.emptyBytes);
  }

  /** To merge a part into a `Struct`, protobuf-es turns all that came before into messages and back. */
  #copyStruct(cost: number, place: number): void {
    const earlier = this.#structs.get(place) ?? 0;
    this.#structs.set(place, earlier + cost);
    this.spend(earlier + (earlier + cost) * jsonShare);
  }

  #scalar(type: ScalarType): void {
    const reader = this.#reader;
    const { wireType } = scalarFormats[type];
    if (type === ScalarType.STRING) this.#text();
    else if (wireType === WireType.LengthDelimited) this.#pass(reader.uint32());
    else if (wireType === WireType.Varint) reader.uint32();
    else this.#pass(wireType === WireType.Bit32 ? 4 : 8);
  }

  /** Passes a string, and gives its start. */
  #text(): number {
    const length = this.#reader.uint32();
    const start = this.#pass(length);
    let bits = length > 64 && !isAscii(this.#bytes.subarray(start, start + length)) ? 0x80 : 0;
    if (length <= 64) for (let at = start; at < start + length; at++) bits |= this.#bytes[at] as number;
    this.spend(textCost(length, bits < 0x80));
    return start;
  }

  #pass(length: number): number {
    const start = this.#reader.pos;
    if (start + length > this.#bytes.length) throw new RangeError("premature EOF");
    this.#reader.pos = start + length;
    return start;
  }
}
