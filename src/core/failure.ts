// A failure's two forms on the wire: a gRPC status, or the `Result r` field of a response.
import {
  create,
  type DescField,
  type DescMessage,
  fromBinary,
  type Message,
  toBinary,
} from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { type Status, StatusSchema } from "../api/gen/google/rpc/status_pb.ts";
import { type Result, ResultCode, ResultSchema } from "../api/gen/grpc_helper_api/common_pb.ts";
import { Metadata } from "./metadata.ts";
import { RpcException } from "./rpc-exception.ts";
import { type StatusCode, statusOf } from "./status.ts";

const resultCodeKey = "grpckit-result-code";
const stackKey = "grpckit-stack-bin";
const detailsKey = "grpc-status-details-bin";

/** Peers refuse trailers from 8 KiB, which would hide the failure that they describe. */
const longestTrailerText = 1500;

/** How a call ended, in gRPC's terms. */
export interface CallStatus {
  readonly code: StatusCode;
  readonly message: string;
  readonly trailers: Metadata | undefined;
}

/** Whether a trailer is part of a failure, rather than the application's own. */
export function describesFailure(key: string): boolean {
  return key === resultCodeKey || key === stackKey || key === detailsKey;
}

export function toStatus(failure: RpcException, stack: string, own: Metadata | undefined): CallStatus {
  const trailers = new Metadata(own);
  const message = shortened(failure.message);
  if (failure.rc !== ResultCode.ERROR_RPC) trailers.set(resultCodeKey, String(failure.rc));
  if (failure.details.length > 0) trailers.set(detailsKey, encodeStatus(failure, message));
  if (stack) trailers.set(stackKey, Buffer.from(shortened(stack)));
  return { code: failure.code, message, trailers };
}

export function fromStatus({ code, message, trailers = new Metadata() }: CallStatus): RpcException {
  const rc = Number(trailers.get(resultCodeKey) ?? ResultCode.ERROR_RPC);
  const rich = decodeStatus(trailers.get(detailsKey));
  // Details that name another status describe another failure (PROTOCOL-HTTP2.md).
  const details = rich?.code && rich.code !== code ? undefined : rich?.details;
  const failure = new RpcException(message, rc, { code, details });
  const stack = trailers.get(stackKey);
  failure.trailers = trailers;
  failure.remoteStack = stack && Buffer.from(stack).toString();
  return failure;
}

/** The field `Result r` of a response type. */
export type ResultField = DescField & { fieldKind: "message" };

export function resultFieldOf(response: DescMessage): ResultField | undefined {
  const field = response.fields.find(({ name }) => name === "r");
  if (field?.fieldKind !== "message" || field.oneof || field.message.name !== "Result") return undefined;
  // Someone else's `Result` is just data.
  const [code, msg] = [1, 2].map((number) => field.message.fields.find((own) => own.number === number));
  return code?.name === "code" && code.enum?.name === "ResultCode" && msg?.name === "msg" ? field : undefined;
}

/** An encoded response that holds nothing but a failure. */
export function toResultResponse(field: ResultField, failure: RpcException, stack: string): Uint8Array {
  const result = create(ResultSchema, { code: failure.rc, msg: failure.message, stack });
  if (failure.details.length > 0 || failure.code !== statusOf(failure.rc)) {
    result.status = encodeStatus(failure, "");
  }
  const encoded = toBinary(ResultSchema, result);
  return new BinaryWriter().tag(field.number, WireType.LengthDelimited).bytes(encoded).finish();
}

/** The code in a response's `r`, whether it is decoded or written by hand. */
export function resultCodeOf(response: unknown): number {
  const code = (response as { r?: { code?: unknown } } | undefined)?.r?.code;
  return typeof code === "number" ? code : ResultCode.OK;
}

/** Codes from 100 belong to the application, and are not failures of the call. */
export function isFailureResult(rc: number): boolean {
  return rc > ResultCode.OK && rc < ResultCode.ERROR_CUSTOM;
}

export function fromResultResponse(field: ResultField, response: Message): RpcException {
  // The caller's copy of common.proto may be Python's, where our own field is an unknown one.
  const result = fromBinary(ResultSchema, toBinary(field.message, (response as Message & { r: Result }).r));
  const status = decodeStatus(result.status);
  const failure = new RpcException(result.msg, result.code, { code: status?.code, details: status?.details });
  failure.remoteStack = result.stack || undefined;
  return failure;
}

function encodeStatus({ code, details }: RpcException, message: string): Uint8Array {
  return toBinary(StatusSchema, create(StatusSchema, { code, message, details }));
}

function decodeStatus(bytes: Uint8Array | undefined): Status | undefined {
  try {
    return bytes?.length ? fromBinary(StatusSchema, bytes) : undefined;
  } catch {
    // Damaged details must not hide the failure itself.
    return undefined;
  }
}

function shortened(text: string): string {
  const bytes = Buffer.from(text);
  return bytes.length > longestTrailerText ? `${bytes.toString("utf8", 0, longestTrailerText)}…` : text;
}
