// Every body is presented as gRPC frames, so that one reader holds all protocols to the limits on size and memory.
import type { RpcException } from "../core/rpc-exception.ts";
import { slowestUpload } from "../transport/grpc/reservation.ts";
import { type MemoryAccount, smallBytes } from "../transport/memory-budget.ts";
import { type SizeLimit, tooLarge } from "../transport/size.ts";
import { envelope, envelopeHead } from "./envelope.ts";
import { Base64Decoder } from "./grpc-web/base64.ts";

type Emit = (frames: Buffer) => void;

/** Turns the chunks of a body into frames. It may throw an `RpcException`. */
export interface Reframer {
  push(chunk: Buffer, emit: Emit): void;
  end(emit: Emit): void;
  stop?(): void;
}

/** What a reframer that gathers bytes is held to. */
export interface Bounds {
  readonly memory: MemoryAccount;
  limit(): SizeLimit;
  fail(failure: RpcException): void;
}

/** One payload that is already here, whatever the body holds. */
export function given(flags: number, payload: Uint8Array): Reframer {
  return { push() {}, end: (emit) => emit(envelope(flags, payload)) };
}

/** A body whose size is announced. HTTP holds the sender to it. */
export function sized(flags: number, size: number): Reframer {
  let started = false;
  return {
    push(chunk, emit) {
      const first = !started;
      started = true;
      if (first && chunk.length === size) return emit(envelope(flags, chunk));
      if (first) emit(envelopeHead(flags, size));
      emit(chunk);
    },
    end: (emit) => started || emit(envelopeHead(flags, size)),
  };
}

/** A body whose size is known only at its end. */
export function unsized(flags: number, bounds: Bounds): Reframer {
  const gathered = new Gathered(bounds);
  return {
    push: (chunk) => gathered.add(chunk),
    end: (emit) => emit(gathered.takeFrame(flags)),
    stop: () => gathered.clear(),
  };
}

/** A payload on each line that is not blank. */
export function lines(bounds: Bounds): Reframer {
  const gathered = new Gathered(bounds);
  const endLine = (emit: Emit): void => {
    const frame = gathered.takeFrame(0);
    if (frame.subarray(5).some((byte) => byte > 0x20)) emit(frame);
  };
  return {
    push(chunk, emit) {
      let start = 0;
      for (let end = chunk.indexOf(0x0a); end >= 0; start = end + 1, end = chunk.indexOf(0x0a, start)) {
        gathered.add(chunk.subarray(start, end));
        endLine(emit);
      }
      gathered.add(chunk.subarray(start));
    },
    end: endLine,
    stop: () => gathered.clear(),
  };
}

export function fromBase64(): Reframer {
  const decoder = new Base64Decoder();
  return { push: (chunk, emit) => emit(decoder.push(chunk)), end: (emit) => emit(decoder.end()) };
}

const nothing = Buffer.alloc(0);

/** The start of a payload, behind room for its head. It is copied, as a chunk may be a view of something large. */
class Gathered {
  readonly #bounds: Bounds;
  #buffer: Buffer = nothing;
  #size = 0;
  #paceCheck: NodeJS.Timeout | undefined;

  constructor(bounds: Bounds) {
    this.#bounds = bounds;
  }

  add(chunk: Buffer): void {
    const size = this.#size + chunk.length;
    const limit = this.#bounds.limit();
    if (size > limit.bytes) throw tooLarge("the request", limit);
    if (5 + size > this.#buffer.length) this.#grow(5 + Math.min(Math.max(size, 2 * this.#size), limit.bytes));
    chunk.copy(this.#buffer, 5 + this.#size);
    this.#size = size;
  }

  takeFrame(flags: number): Buffer {
    if (this.#buffer === nothing) return envelopeHead(flags, 0);
    const frame = this.#buffer.subarray(0, 5 + this.#size);
    frame.set(envelopeHead(flags, this.#size));
    this.clear();
    return frame;
  }

  clear(): void {
    this.#bounds.memory.give(this.#buffer.length);
    clearInterval(this.#paceCheck);
    this.#paceCheck = undefined;
    this.#buffer = nothing;
    this.#size = 0;
  }

  #grow(capacity: number): void {
    const { memory } = this.#bounds;
    if (!memory.take(capacity - this.#buffer.length)) throw memory.refusal("a request of unknown size");
    const larger = Buffer.allocUnsafe(capacity);
    this.#buffer.copy(larger);
    this.#buffer = larger;
    if (capacity > smallBytes) this.#paceCheck ??= this.#watchPace();
  }

  /** While memory is short, a payload that holds much of it must keep coming. */
  #watchPace(): NodeJS.Timeout {
    const { memory, fail } = this.#bounds;
    let before = this.#size;
    const check = (): void => {
      const isSlow = this.#size - before < slowestUpload.bytes;
      before = this.#size;
      if (isSlow && memory.budget?.isTight) fail(memory.refusal("a request that arrives so slowly"));
    };
    return setInterval(check, slowestUpload.perMs).unref();
  }
}
