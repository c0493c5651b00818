import type { UnknownField } from "@bufbuild/protobuf";
import { checkString } from "../check-scalar.ts";
import { high, low, tagOf } from "./bits.ts";
import { giveUp } from "./scope.ts";

const initialCapacity = 1024;
/** A larger buffer leaves with its message, so that one huge message is not paid for ever after. */
const maxKeptCapacity = 64 * 1024;
/** Up to here, a loop is cheaper than the trip into native code. */
const maxLooped = 40;

/** Collects the values that generated encoders have checked. It serves message after message. */
export class Writer {
  private position = 0;
  private buffer = Buffer.allocUnsafeSlow(initialCapacity);
  private view = new DataView(this.buffer.buffer);
  // The same eight bytes as each type: V8 splits a bigint faster in a typed array than by any arithmetic.
  private readonly halves = new Int32Array(2);
  private readonly whole = new BigInt64Array(this.halves.buffer);

  /** All that was written, in memory that this writer will not touch again. */
  finish(): Buffer {
    const { buffer, position: length } = this;
    this.position = 0;
    if (buffer.length > maxKeptCapacity) {
      this.use(Buffer.allocUnsafeSlow(initialCapacity));
      return buffer.subarray(0, length);
    }
    const copy = Buffer.allocUnsafe(length);
    if (length > maxLooped) copy.set(new Uint8Array(this.view.buffer, 0, length));
    else for (let index = 0; index < length; index++) copy[index] = buffer[index] as number;
    return copy;
  }

  /** Starts a run of bytes that its length will precede. Pass the result to `close`. */
  open(): number {
    this.reserve(1);
    return ++this.position;
  }

  close(start: number): void {
    const length = this.position - start;
    if (length < 0x80) this.buffer[start - 1] = length;
    else this.widenPrefix(start, length);
  }

  uint32(value: number): void {
    if (value < 0x80 && this.position < this.buffer.length) this.buffer[this.position++] = value;
    else this.varint(value | 0, 0);
  }

  int32(value: number): void {
    if (value >= 0) this.uint32(value);
    else this.varint(value, -1);
  }

  sint32(value: number): void {
    this.uint32(((value << 1) ^ (value >> 31)) >>> 0);
  }

  int64(value: bigint): void {
    this.whole[0] = value;
    this.varint(this.halves[low] as number, this.halves[high] as number);
  }

  uint64(value: bigint): void {
    this.int64(value);
  }

  sint64(value: bigint): void {
    this.int64((value << 1n) ^ (value >> 63n));
  }

  bool(value: boolean): void {
    this.uint32(value ? 1 : 0);
  }

  sfixed32(value: number): void {
    const at = this.claim(4);
    this.view.setInt32(at, value, true);
  }

  fixed32(value: number): void {
    this.sfixed32(value | 0);
  }

  float(value: number): void {
    const at = this.claim(4);
    this.view.setFloat32(at, value, true);
  }

  sfixed64(value: bigint): void {
    const at = this.claim(8);
    this.view.setBigInt64(at, value, true);
  }

  fixed64(value: bigint): void {
    this.sfixed64(value);
  }

  double(value: number): void {
    const at = this.claim(8);
    this.view.setFloat64(at, value, true);
  }

  bytes(value: Uint8Array): void {
    this.uint32(value.length);
    this.raw(value);
  }

  /** Checks its value itself, because finding the text to be ASCII spares the search for broken pairs. */
  string(value: unknown): void {
    if (typeof value !== "string") giveUp();
    if (value.length > maxLooped || !this.shortAscii(value)) this.utf8(value);
  }

  unknown(fields: UnknownField[]): void {
    for (const { no, wireType, data } of fields) {
      this.uint32(tagOf(no, wireType));
      this.raw(data);
    }
  }

  private shortAscii(text: string): boolean {
    const { length } = text;
    this.reserve(length + 1);
    const { buffer, view } = this;
    const start = this.position + 1;
    let seen = 0;
    let index = 0;
    for (; index + 4 <= length; index += 4) {
      const a = text.charCodeAt(index);
      const b = text.charCodeAt(index + 1);
      const c = text.charCodeAt(index + 2);
      const d = text.charCodeAt(index + 3);
      seen |= a | b | c | d;
      view.setInt32(start + index, a | (b << 8) | (c << 16) | (d << 24), true);
    }
    for (; index < length; index++) {
      const code = text.charCodeAt(index);
      seen |= code;
      buffer[start + index] = code;
    }
    if (seen >= 0x80) return false;
    buffer[start - 1] = length;
    this.position = start + length;
    return true;
  }

  private utf8(text: string): void {
    let length: number;
    if (text.length < 0x80) {
      const start = this.open();
      this.reserve(text.length * 3);
      length = this.buffer.write(text, start);
      this.position += length;
      this.close(start);
    } else {
      length = Buffer.byteLength(text);
      this.uint32(length);
      const at = this.claim(length);
      this.buffer.write(text, at, length);
    }
    if (length !== text.length) checkString(text);
  }

  private raw(bytes: Uint8Array): void {
    const at = this.claim(bytes.length);
    this.buffer.set(bytes, at);
  }

  private varint(lowBits: number, highBits: number): void {
    this.reserve(10);
    const { buffer } = this;
    let at = this.position;
    while (highBits !== 0 || (lowBits & ~0x7f) !== 0) {
      buffer[at++] = lowBits | 0x80;
      lowBits = (lowBits >>> 7) | (highBits << 25);
      highBits >>>= 7;
    }
    buffer[at++] = lowBits;
    this.position = at;
  }

  /** `open` left one byte for the length, which most nested messages need. This one needs more. */
  private widenPrefix(start: number, length: number): void {
    const extra = Math.floor((31 - Math.clz32(length)) / 7);
    // `varint` reserves ten bytes, and must not move to a new buffer while the position is wound back.
    this.reserve(10);
    this.buffer.copyWithin(start + extra, start, start + length);
    this.position = start - 1;
    this.varint(length, 0);
    this.position += length;
  }

  /** Gives the position of `size` new bytes. It may replace `buffer` and `view`, so read those afterwards. */
  private claim(size: number): number {
    this.reserve(size);
    this.position += size;
    return this.position - size;
  }

  private reserve(size: number): void {
    if (this.position + size > this.buffer.length) this.grow(size);
  }

  private grow(size: number): void {
    const needed = this.position + size;
    // The margin spares a second copy when small fields follow a huge one.
    const larger = Buffer.allocUnsafeSlow(Math.max(this.buffer.length * 2, needed + initialCapacity));
    this.buffer.copy(larger, 0, 0, this.position);
    this.use(larger);
  }

  private use(buffer: Buffer<ArrayBuffer>): void {
    this.buffer = buffer;
    this.view = new DataView(buffer.buffer);
  }
}
