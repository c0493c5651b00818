import {
  create,
  type DescMessage,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
} from "@bufbuild/protobuf";
import { type Any, anyIs, anyPack } from "@bufbuild/protobuf/wkt";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { Metadata } from "./metadata.ts";
import { isFailureStatus, StatusCode, statusOf } from "./status.ts";

/** What an `RpcException` can carry besides its message and result code. */
export interface RpcExceptionOptions extends ErrorOptions {
  /** The gRPC status. Default: the one that stands for the result code. */
  code?: StatusCode;
  /** `google.rpc.Status` details, already packed. See also `withDetail`. */
  details?: readonly Any[];
}

/** A deliberate failure. Thrown by a handler, it reaches the caller as written. */
export class RpcException extends Error {
  override name = "RpcException";
  /** The result code: a `ResultCode`, or the application's own from 100. */
  readonly rc: number;
  /** The gRPC status. */
  readonly code: StatusCode;
  /** `google.rpc.Status` details. */
  readonly details: Any[];
  /** On a client, the trailers of the failed call. They are never sent on. */
  trailers: Metadata = new Metadata();
  /** On a client that the server trusts, where the server threw. */
  remoteStack: string | undefined;

  constructor(message: string, rc: number = ResultCode.ERROR, options: RpcExceptionOptions = {}) {
    super(message, options);
    // A failure must never read as a success, whatever numbers it is given.
    this.rc = Number.isInteger(rc) && rc > 0 && rc < 2 ** 31 ? rc : ResultCode.ERROR;
    const code = options.code ?? statusOf(this.rc);
    this.code = isFailureStatus(code) ? code : StatusCode.UNKNOWN;
    this.details = [...(options.details ?? [])];
  }

  /** A failure that always travels as a gRPC status, also where the response has a `Result`. */
  static status(
    code: StatusCode,
    message: string,
    options: Omit<RpcExceptionOptions, "code"> = {},
  ): RpcException {
    return new RpcException(message, ResultCode.ERROR_RPC, { ...options, code });
  }

  /** Adds a detail message, such as a `BadRequest`, and returns this exception. */
  withDetail<Desc extends DescMessage>(schema: Desc, detail: MessageInitShape<Desc>): this {
    this.details.push(anyPack(schema, create(schema, detail)));
    return this;
  }

  /** The details of one type, unpacked. */
  findDetails<Desc extends DescMessage>(schema: Desc): MessageShape<Desc>[] {
    return this.details.filter((any) => anyIs(any, schema)).map((any) => fromBinary(schema, any.value));
  }
}

/** The text of anything that was thrown, even of a value that refuses to become a string. */
export function messageOf(thrown: unknown): string {
  try {
    return String(thrown instanceof Error ? thrown.message : thrown);
  } catch {
    return "an unprintable value was thrown";
  }
}

/** The failure of a call that was cut short by an `AbortSignal` with this reason. */
export function abortedBy(reason: unknown): RpcException {
  if (reason instanceof RpcException) return reason;
  const timedOut = reason instanceof Error && reason.name === "TimeoutError";
  const code = timedOut ? StatusCode.DEADLINE_EXCEEDED : StatusCode.CANCELLED;
  return RpcException.status(code, messageOf(reason), { cause: reason });
}
