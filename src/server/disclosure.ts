// The one place that decides what a peer learns of a failure.
import type { Message } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { type Result, ResultCode, ResultSchema } from "../api/gen/grpc_helper_api/common_pb.ts";
import { codecFor } from "../codec/codec.ts";
import type { ResultField } from "../core/failure.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";

export interface Disclosure {
  readonly failure: RpcException;
  /** Empty for a stranger. */
  readonly stack: string;
}

/** A deliberate error goes out as written, but for `withoutSecrets`. Of a bug, a stranger sees only that the call failed. */
export function disclose(thrown: unknown, trusted: boolean, mask: (text: string) => string): Disclosure {
  const deliberate = isDeliberate(thrown);
  if (trusted) {
    const failure = deliberate ? thrown : new RpcException(mask(messageOf(thrown)));
    return { failure, stack: failure.rc === ResultCode.ERROR_RPC ? "" : mask(stackOf(thrown)) };
  }
  const hidden = !deliberate || mayBeRemoteBug(thrown);
  return {
    failure: hidden ? new RpcException("the call failed; the server's log has the cause") : thrown,
    stack: "",
  };
}

/** A failure with its secrets masked. A detail is left out if it has one, as its bytes cannot be changed. */
export function withoutSecrets(failure: RpcException, mask: (text: string) => string): RpcException {
  const message = mask(failure.message);
  const details = failure.details.filter((detail) => {
    const text = detail?.value instanceof Uint8Array ? Buffer.from(detail.value).toString() : "";
    return mask(text) === text;
  });
  if (message === failure.message && details.length === failure.details.length) return failure;
  return new RpcException(message, failure.rc, { code: failure.code, details });
}

/** Whether a failure belongs in the log. A cut-short call's handler is expected to throw an `AbortError`. */
export function isBug(thrown: unknown, cutShort: boolean): boolean {
  if (isDeliberate(thrown)) return mayBeRemoteBug(thrown);
  return !(cutShort && textOf(thrown, "name") === "AbortError");
}

function isDeliberate(thrown: unknown): thrown is RpcException {
  try {
    return thrown instanceof RpcException;
  } catch {
    // Even a revoked proxy can be thrown.
    return false;
  }
}

/** What another server told us because it trusts us is not for our own callers. */
function mayBeRemoteBug({ remoteStack, rc, code }: RpcException): boolean {
  return remoteStack !== undefined && rc === ResultCode.ERROR && code === StatusCode.UNKNOWN;
}

function stackOf(thrown: unknown): string {
  return `${textOf(thrown, "remoteStack")}\n${textOf(thrown, "stack")}`.trim();
}

/** A property of anything that can be thrown, `null` and objects with throwing getters included. */
function textOf(thrown: unknown, key: keyof RpcException): string {
  try {
    const value = (thrown as RpcException)[key];
    return typeof value === "string" ? value : "";
  } catch {
    return "";
  }
}

/** The `Result` in an encoded response, found without decoding the rest. */
export function resultIn(response: Uint8Array, field: ResultField): Result | undefined {
  const reader = new BinaryReader(response);
  const parts: Uint8Array[] = [];
  while (reader.pos < reader.len) {
    const [number, wireType] = reader.tag();
    if (number === field.number && wireType === WireType.LengthDelimited) parts.push(reader.bytes());
    else reader.skip(wireType, number);
  }
  // A message field that occurs twice is merged, as its parts would be if joined.
  return parts.length > 0 ? (codecFor(ResultSchema).decode(Buffer.concat(parts)) as Result) : undefined;
}

/** The texts of a `Result` as a caller may see them, or `undefined` if they can go as they are. */
export function disclosedTexts(
  { msg = "", stack = "" }: Partial<Result>,
  call: { readonly trusted: boolean },
  mask: (text: string) => string,
): ResultTexts | undefined {
  const texts = { msg: msg && mask(msg), stack: stack && (call.trusted ? mask(stack) : "") };
  return texts.msg === msg && texts.stack === stack ? undefined : texts;
}

type ResultTexts = Pick<Result, "msg" | "stack">;

/** An encoded response with other texts in its `Result`. */
export function withTexts(response: Uint8Array, field: ResultField, { msg, stack }: ResultTexts): Uint8Array {
  const codec = codecFor(field.parent);
  const message = codec.decode(response) as Message & { r: Result };
  message.r.msg = msg;
  if (typeof message.r.stack === "string") message.r.stack = stack;
  return codec.encode(message);
}
