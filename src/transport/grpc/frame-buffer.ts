/** A flag byte for compression, then the message's length. */
export const prefixSize = 5;

const nothing = Buffer.alloc(0);

/** Up to here, copying bytes one by one is cheaper than asking what they are a view of. */
const maxLooped = 64;

/** The same bytes, copied if they are a small part of what was read from a socket: a view keeps all of that alive. */
function detached(bytes: Buffer): Buffer {
  const whole = bytes.buffer.byteLength;
  return whole > Buffer.poolSize && whole > 2 * bytes.length ? Buffer.from(bytes) : bytes;
}

/** The bytes of a stream that have arrived, from the start of the next frame on. */
export class FrameBuffer {
  #bytes: Buffer = nothing;
  #start = 0;
  #end = 0;
  /** Whether these bytes are a chunk as it came, or have had frames taken from them. */
  #shared = false;

  get length(): number {
    return this.#end - this.#start;
  }

  /** Of the next frame, once `prefixSize` bytes are here. */
  get flag(): number {
    return this.#bytes[this.#start] as number;
  }

  /** Of the next frame's message, once `prefixSize` bytes are here. */
  get messageSize(): number {
    return this.#bytes.readUInt32BE(this.#start + 1);
  }

  /**
   * Memory follows the bytes that have arrived: not the length announced, nor the number of chunks. With
   * `wholeFrame`, the room for the frame has been paid for, and is taken at once.
   */
  append(chunk: Buffer, wholeFrame: boolean): void {
    const { length } = this;
    if (length === 0) {
      this.#bytes = chunk;
      this.#start = 0;
      this.#end = chunk.length;
      this.#shared = true;
      return;
    }
    if (this.#end + chunk.length > this.#bytes.length) {
      const size = length + chunk.length;
      const frameSize = length < prefixSize ? 0 : prefixSize + this.messageSize;
      // Behind a whole frame that waits for its reader, there is no telling how much more will come.
      const wanted =
        length >= frameSize ? 2 * length : wholeFrame ? frameSize : Math.min(4 * size, frameSize);
      const larger = Buffer.allocUnsafe(Math.max(size, wanted));
      this.#bytes.copy(larger, 0, this.#start, this.#end);
      this.#bytes = larger;
      this.#shared = false;
      this.#start = 0;
      this.#end = length;
    }
    this.#end += chunk.copy(this.#bytes, this.#end);
  }

  /** How many more bytes the next frame needs, as far as is known. */
  get missing(): number {
    return prefixSize + (this.length < prefixSize ? 0 : this.messageSize) - this.length;
  }

  /** Takes the next frame, which must be whole, and gives its message. */
  take(size: number): Buffer {
    const from = this.#start + prefixSize;
    const message = this.#bytes.subarray(from, from + size);
    this.#skipTo(from + size);
    return message;
  }

  /** Like `take`, but the message keeps little more than its own bytes alive. */
  takeDetached(size: number): Buffer {
    if (size > maxLooped) return detached(this.take(size));
    const bytes = this.#bytes;
    const from = this.#start + prefixSize;
    const message = Buffer.allocUnsafe(size);
    for (let index = 0; index < size; index++) message[index] = bytes[from + index] as number;
    this.#skipTo(from + size);
    return message;
  }

  /** Lets go of all but what is still needed. */
  trim(): void {
    if (!this.#shared || this.length === 0) return;
    this.#bytes = detached(this.#bytes.subarray(this.#start, this.#end));
    this.#start = 0;
    this.#end = this.#bytes.length;
    this.#shared = false;
  }

  clear(): void {
    this.#bytes = nothing;
    this.#start = this.#end = 0;
  }

  #skipTo(start: number): void {
    this.#start = start;
    this.#shared = true;
    if (start === this.#end) this.clear();
  }
}
