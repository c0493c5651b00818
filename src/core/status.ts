import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";

/** The gRPC status codes. */
export enum StatusCode {
  OK = 0,
  CANCELLED = 1,
  UNKNOWN = 2,
  INVALID_ARGUMENT = 3,
  DEADLINE_EXCEEDED = 4,
  NOT_FOUND = 5,
  ALREADY_EXISTS = 6,
  PERMISSION_DENIED = 7,
  RESOURCE_EXHAUSTED = 8,
  FAILED_PRECONDITION = 9,
  ABORTED = 10,
  OUT_OF_RANGE = 11,
  UNIMPLEMENTED = 12,
  INTERNAL = 13,
  UNAVAILABLE = 14,
  DATA_LOSS = 15,
  UNAUTHENTICATED = 16,
}

const statusByResult: Readonly<Record<number, StatusCode>> = {
  [ResultCode.ARGS]: StatusCode.INVALID_ARGUMENT,
  [ResultCode.ERROR_PORT_BUSY]: StatusCode.FAILED_PRECONDITION,
  [ResultCode.ERROR_API_CLIENT_TOO_OLD]: StatusCode.FAILED_PRECONDITION,
  [ResultCode.ERROR_API_SERVER_TOO_OLD]: StatusCode.FAILED_PRECONDITION,
  [ResultCode.ERROR_PROXY_UNREGISTERED]: StatusCode.UNAVAILABLE,
  [ResultCode.ERROR_STREAM_SHUTDOWN]: StatusCode.UNAVAILABLE,
  [ResultCode.ERROR_PARAM_MISSING]: StatusCode.INVALID_ARGUMENT,
  [ResultCode.ERROR_PARAM_INVALID]: StatusCode.INVALID_ARGUMENT,
  [ResultCode.ERROR_PARAM_UNSUPPORTED]: StatusCode.INVALID_ARGUMENT,
  [ResultCode.ERROR_ITEM_UNKNOWN]: StatusCode.NOT_FOUND,
  [ResultCode.ERROR_ITEM_CONFLICT]: StatusCode.ALREADY_EXISTS,
  [ResultCode.ERROR_ITEM_BUSY]: StatusCode.ABORTED,
  [ResultCode.ERROR_ITEM_MULTIPLE]: StatusCode.FAILED_PRECONDITION,
  [ResultCode.ERROR_MODEL_INVALID]: StatusCode.FAILED_PRECONDITION,
  [ResultCode.ERROR_MODEL_SYNTAX]: StatusCode.FAILED_PRECONDITION,
  [ResultCode.ERROR_REQUEST_FAILED]: StatusCode.INTERNAL,
  [ResultCode.ERROR_REQUEST_TIMEOUT]: StatusCode.DEADLINE_EXCEEDED,
  [ResultCode.ERROR_REQUEST_UNSUPPORTED]: StatusCode.UNIMPLEMENTED,
  [ResultCode.ERROR_STATE_UNREACHABLE]: StatusCode.UNAVAILABLE,
  [ResultCode.ERROR_STATE_UNEXPECTED]: StatusCode.FAILED_PRECONDITION,
};

/** The gRPC status that stands for a result code. */
export function statusOf(rc: number): StatusCode {
  return statusByResult[rc] ?? StatusCode.UNKNOWN;
}

/** Whether a number is a status that a failed call can end with. */
export function isFailureStatus(code: number): boolean {
  return Number.isInteger(code) && code > StatusCode.OK && code <= StatusCode.UNAUTHENTICATED;
}
