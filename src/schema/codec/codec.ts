import { create, type DescMessage, fromBinary, type Message, toBinary } from "@bufbuild/protobuf";
import { TooDeepError } from "./too-deep-error.ts";

/** Checks, encodes and decodes the messages of one type. */
export interface Codec {
  /** Checks a hand-written message and encodes it. Throws a `TypeError` that names the field path. */
  encode(init: unknown): Buffer;
  /** Throws `TooDeepError` beyond `maxDepth` levels (default 100), and an `Error` on malformed bytes. */
  decode(bytes: Uint8Array, maxDepth?: number): Message;
  /** The strict `create`: a whole message from a hand-written one, or a `TypeError`. */
  check(init: unknown): Message;
}

const codecs = new WeakMap<DescMessage, Codec>();

/** The codec of a message type. */
export function codecFor(desc: DescMessage): Codec {
  let codec = codecs.get(desc);
  if (!codec) {
    const check = (init: unknown): Message => create(desc, init as Record<string, unknown>);
    codec = {
      check,
      encode: (init) => Buffer.from(toBinary(desc, check(init))),
      decode(bytes, maxDepth = 100) {
        try {
          return fromBinary(desc, bytes, { recursionLimit: maxDepth });
        } catch (error) {
          throw /maximum recursion depth/.test(String(error))
            ? new TooDeepError(desc.typeName, maxDepth)
            : error;
        }
      },
    };
    codecs.set(desc, codec);
  }
  return codec;
}
