import type { DescMessage } from "@bufbuild/protobuf";
import { chargeFor } from "./memory/allowance.ts";
import { type Codec, defaultMaxDepth, plainCodec } from "./plain-codec.ts";
import { specialisedDecode } from "./specialised/decoder.ts";
import { specialisedEncode } from "./specialised/encoder.ts";
import { canGenerateCode } from "./specialised/scope.ts";

export type { Codec };

/** A message up to this size is counted while it is decoded. A larger one is measured first, to be refused for less. */
const largestUnmeasured = 2 * 2 ** 20;

const codecs = new WeakMap<DescMessage, Codec>();

/** The codec of a message type. */
export function codecFor(desc: DescMessage): Codec {
  let codec = codecs.get(desc);
  if (!codec) {
    codec = canGenerateCode ? fastCodec(desc) : plainCodec(desc);
    codecs.set(desc, codec);
  }
  return codec;
}

/**
 * Generated functions do the usual work, and give up on whatever is rare or wrong. The plain codec then
 * starts over, so it alone decides the odd cases and words the errors.
 */
function fastCodec(desc: DescMessage): Codec {
  const plain = plainCodec(desc);
  const encode = specialisedEncode(desc);
  const decode = specialisedDecode(desc);
  return {
    check: plain.check,
    encode: (init) => encode(init) ?? plain.encode(init),
    decode(bytes, maxDepth = defaultMaxDepth, allowance = undefined) {
      if (allowance) {
        const message = bytes.length <= largestUnmeasured ? decode(bytes, maxDepth, allowance) : undefined;
        if (message) return message;
        chargeFor(desc, bytes, maxDepth, allowance);
      }
      return decode(bytes, maxDepth) ?? plain.decode(bytes, maxDepth, allowance);
    },
  };
}
