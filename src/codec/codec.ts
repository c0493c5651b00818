import type { DescMessage } from "@bufbuild/protobuf";
import { type Codec, defaultMaxDepth, plainCodec } from "./plain-codec.ts";
import { specialisedDecode } from "./specialised/decoder.ts";
import { specialisedEncode } from "./specialised/encoder.ts";
import { canGenerateCode } from "./specialised/scope.ts";

export type { Codec };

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
    decode: (bytes, maxDepth = defaultMaxDepth) => decode(bytes, maxDepth) ?? plain.decode(bytes, maxDepth),
  };
}
