import { type DescField, type DescMessage, fromBinary, type Message, toBinary } from "@bufbuild/protobuf";
import { checkMessage } from "./check.ts";
import { type Allowance, chargeFor } from "./memory/allowance.ts";
import { TooDeepError } from "./too-deep-error.ts";

/** Checks, encodes and decodes the messages of one type. */
export interface Codec {
  /** Checks a hand-written message and encodes it. Throws a `TypeError` that names the field path. */
  encode(init: unknown): Buffer;
  /**
   * Throws `TooDeepError` beyond `maxDepth` levels (default 100), `TooCostlyError` beyond an allowance, and an
   * `Error` on malformed bytes. The message's bytes fields are views of `bytes`.
   */
  decode(bytes: Uint8Array, maxDepth?: number, allowance?: Allowance): Message;
  /** The strict `create`: a new, whole message from a hand-written one, or a `TypeError`. */
  check(init: unknown): Message;
}

/** The nesting that `decode` allows unless told otherwise, as in Google's own libraries. */
export const defaultMaxDepth = 100;

/** protobuf-es adds the fields of a message one by one, which can take twice the memory. */
const plainWeight = 2;

/** The codec on protobuf-es alone: the source of every error, and the measure of the specialised one. */
export function plainCodec(desc: DescMessage): Codec {
  let shadowing: DescField[] | undefined;
  return {
    check: (init = {}) => checkMessage(desc, init, "draft"),
    encode: (init) => Buffer.from(toBinary(desc, checkMessage(desc, init, "final"))),
    decode(bytes, maxDepth = defaultMaxDepth, allowance = undefined) {
      shadowing ??= shadowingFields(desc);
      if (shadowing.length > 0) {
        throw new Error(
          `Cannot decode this ${desc.typeName}: rename ${shadowing[0]}, a method of every object.`,
        );
      }
      if (allowance) chargeFor(desc, bytes, maxDepth, allowance, plainWeight);
      try {
        return fromBinary(desc, bytes, { recursionLimit: maxDepth });
      } catch (cause) {
        // protobuf-es has no class for this error.
        const reason = cause instanceof Error ? cause.message : String(cause);
        if (reason.includes("maximum recursion depth")) throw new TooDeepError(desc.typeName, maxDepth);
        throw new Error(`Malformed ${desc.typeName}: ${reason}`, { cause });
      }
    },
  };
}

/**
 * Message fields within reach that are named like `hasOwnProperty`. protobuf-es takes the inherited method for
 * the field's earlier value, and would decode a peer's data into that function, which the whole process shares.
 */
function shadowingFields(desc: DescMessage): DescField[] {
  const types = new Set([desc]);
  for (const type of types) for (const { message } of type.fields) if (message) types.add(message);
  return [...types]
    .flatMap((type) => type.fields)
    .filter((field) => field.fieldKind === "message" && !field.oneof && field.localName in Object.prototype);
}
