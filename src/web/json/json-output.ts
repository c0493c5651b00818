import { Mark } from "./scanner.ts";

const initialCapacity = 4096;

/** A larger buffer leaves with its text, so that one huge response is not paid for ever after. */
const maxKeptCapacity = 64 * 1024;

/** Collects JSON as UTF-8. It serves response after response. */
export class JsonOutput {
  #buffer = Buffer.allocUnsafeSlow(initialCapacity);
  #length = 0;

  mark(mark: Mark): void {
    this.#reserve(1)[this.#length++] = mark;
  }

  ascii(text: string): void {
    const buffer = this.#reserve(text.length);
    const start = this.#length;
    for (let index = 0; index < text.length; index++) buffer[start + index] = text.charCodeAt(index);
    this.#length = start + text.length;
  }

  text(text: string): void {
    const buffer = this.#reserve(Buffer.byteLength(text));
    this.#length += buffer.write(text, this.#length);
  }

  /** Writes bytes as a string if they are ASCII that needs no escape, and tells whether they were. */
  plainString(source: Uint8Array, start: number, end: number): boolean {
    const buffer = this.#reserve(end - start + 2);
    let at = this.#length;
    buffer[at++] = Mark.Quote;
    for (let index = start; index < end; index++) {
      const byte = source[index] as number;
      if (byte < 0x20 || byte > 0x7e || byte === Mark.Quote || byte === Mark.Backslash) return false;
      buffer[at++] = byte;
    }
    buffer[at++] = Mark.Quote;
    this.#length = at;
    return true;
  }

  /** All that was written, in memory that will not be touched again. */
  finish(): Buffer {
    const written = this.#buffer.subarray(0, this.#length);
    this.#length = 0;
    if (this.#buffer.length <= maxKeptCapacity) return Buffer.from(written);
    this.#buffer = Buffer.allocUnsafeSlow(initialCapacity);
    return written;
  }

  #reserve(size: number): Buffer {
    if (this.#length + size > this.#buffer.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(2 * this.#buffer.length, this.#length + size + 1024));
      this.#buffer.copy(larger, 0, 0, this.#length);
      this.#buffer = larger;
    }
    return this.#buffer;
  }
}
