import type { UnknownField } from "@bufbuild/protobuf";
import { getTextEncoding, WireType } from "@bufbuild/protobuf/wire";
import { costs, textCost } from "../memory/costs.ts";
import { Tally } from "../memory/tally.ts";
import { high, low } from "./bits.ts";
import { giveUp } from "./scope.ts";
import { maxShortText, shortTextReaders } from "./short-text.ts";

const nothing = Buffer.alloc(0);

/** Reads values for generated decoders, and gives up on anything malformed. It serves message after message. */
export class Reader extends Tally {
  position = 0;
  private source: Uint8Array = nothing;
  private buffer: Buffer = nothing;
  // The same eight bytes as each type: V8 makes a bigint faster from a typed array than by any arithmetic.
  private readonly halves = new Int32Array(2);
  private readonly signed = new BigInt64Array(this.halves.buffer);
  private readonly unsigned = new BigUint64Array(this.halves.buffer);
  private readonly doubles = new Float64Array(this.halves.buffer);
  private readonly floats = new Float32Array(this.halves.buffer);

  open(bytes: Uint8Array): void {
    this.source = bytes;
    this.buffer = bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.position = 0;
  }

  close(): void {
    this.source = this.buffer = nothing;
  }

  /** A tag or a length: unlike a value, it must fit in 32 bits. */
  header(): number {
    const byte = this.buffer[this.position] as number;
    if (!(byte < 0x80)) return this.longHeader();
    this.position++;
    return byte;
  }

  /** Reads a length, and gives the position where that many bytes end. */
  end(): number {
    const end = this.header() + this.position;
    return end <= this.buffer.length ? end : giveUp();
  }

  int32(): number {
    const byte = this.buffer[this.position] as number;
    if (!(byte < 0x80)) return this.varint();
    this.position++;
    return byte;
  }

  uint32(): number {
    return this.int32() >>> 0;
  }

  sint32(): number {
    const zigzag = this.int32();
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  int64(): bigint {
    this.varint();
    return this.signed[0] as bigint;
  }

  uint64(): bigint {
    this.varint();
    return this.unsigned[0] as bigint;
  }

  sint64(): bigint {
    const lowBits = this.varint();
    const highBits = this.halves[high] as number;
    const sign = -(lowBits & 1);
    this.halves[low] = ((lowBits >>> 1) | (highBits << 31)) ^ sign;
    this.halves[high] = (highBits >>> 1) ^ sign;
    return this.signed[0] as bigint;
  }

  bool(): boolean {
    return this.varint() !== 0 || this.halves[high] !== 0;
  }

  sfixed32(): number {
    const { buffer, position: at } = this;
    if (at + 4 > buffer.length) giveUp();
    this.position = at + 4;
    return (
      (buffer[at] as number) |
      ((buffer[at + 1] as number) << 8) |
      ((buffer[at + 2] as number) << 16) |
      ((buffer[at + 3] as number) << 24)
    );
  }

  fixed32(): number {
    return this.sfixed32() >>> 0;
  }

  float(): number {
    this.halves[0] = this.sfixed32();
    return this.floats[0] as number;
  }

  sfixed64(): bigint {
    this.eightBytes();
    return this.signed[0] as bigint;
  }

  fixed64(): bigint {
    this.eightBytes();
    return this.unsigned[0] as bigint;
  }

  double(): number {
    this.eightBytes();
    return this.doubles[0] as number;
  }

  bytes(): Uint8Array {
    const end = this.end();
    const start = this.position;
    this.position = end;
    return this.source.subarray(start, end);
  }

  /** `strict` refuses invalid UTF-8, which is otherwise replaced. */
  string(strict: boolean): string {
    const end = this.end();
    const start = this.position;
    this.position = end;
    const ascii =
      end - start <= maxShortText ? shortTextReaders[end - start]?.(this.buffer, start) : undefined;
    // The allowance is checked at the end of the message or of the list's item, which is soon enough for text.
    if (ascii !== undefined) {
      this.left -= textCost(end - start, true);
      return ascii;
    }
    const text = this.utf8(start, end, strict);
    this.left -= textCost(end - start, text.length === end - start);
    return text;
  }

  /** A field that the schema lacks. A `declared` number that comes with the wrong wire type is not one. */
  unknown(tag: number, declared: ReadonlySet<number>): UnknownField {
    const no = tag >>> 3;
    const wireType: WireType = tag & 7;
    const start = this.position;
    if (no === 0 || declared.has(no)) giveUp();
    if (wireType === WireType.Varint) this.varint();
    else if (wireType === WireType.LengthDelimited) this.position = this.end();
    else if (wireType === WireType.Bit32) this.sfixed32();
    else if (wireType === WireType.Bit64) this.eightBytes();
    else giveUp();
    this.spend(costs.unknownField);
    return { no, wireType, data: this.source.subarray(start, this.position) };
  }

  private utf8(start: number, end: number, strict: boolean): string {
    const text = this.buffer.toString(undefined, start, end);
    // Node marks invalid bytes with U+FFFD, so text without one needs no other validation.
    if (!text.includes("\ufffd")) return text;
    return getTextEncoding().decodeUtf8(this.source.subarray(start, end), strict);
  }

  private longHeader(): number {
    const start = this.position;
    const value = this.varint() >>> 0;
    return this.position - start <= 5 && this.halves[high] === 0 ? value : giveUp();
  }

  private eightBytes(): void {
    this.halves[low] = this.sfixed32();
    this.halves[high] = this.sfixed32();
  }

  /** Reads up to ten bytes into `halves`, and gives the low half. */
  private varint(): number {
    const { buffer } = this;
    let at = this.position;
    let lowBits = 0;
    let highBits = 0;
    for (let shift = 0; shift < 70 && at < buffer.length; shift += 7) {
      const byte = buffer[at++] as number;
      const bits = byte & 0x7f;
      if (shift < 32) lowBits |= bits << shift;
      if (shift === 28) highBits = bits >>> 4;
      else if (shift > 28) highBits |= bits << (shift - 32);
      if (byte < 0x80) {
        this.position = at;
        this.halves[low] = lowBits;
        this.halves[high] = highBits;
        return lowBits;
      }
    }
    return giveUp();
  }
}
