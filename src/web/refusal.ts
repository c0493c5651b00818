import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { quote } from "../base/quote.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";

/** A failure whose HTTP status says more than its code can, such as 405 or 415. */
export class HttpRefusal extends RpcException {
  readonly httpStatus: number;
  readonly headers: Readonly<Record<string, string>>;

  constructor(httpStatus: number, code: StatusCode, message: string, headers: Record<string, string> = {}) {
    super(message, ResultCode.ERROR_RPC, { code });
    this.httpStatus = httpStatus;
    this.headers = headers;
  }
}

/** The failure of a request that cannot be read. */
export function malformed(message: string): RpcException {
  return RpcException.status(StatusCode.INVALID_ARGUMENT, message);
}

export function wrongMethod({ method }: { method: string }, allowed: readonly string[]): HttpRefusal {
  const message = `this path takes ${allowed.join(" or ")}, not ${method}`;
  return new HttpRefusal(405, StatusCode.UNIMPLEMENTED, message, { allow: allowed.join(", ") });
}

export function unsupportedType({ mediaType }: { mediaType: string }, expected: string): HttpRefusal {
  const message = `the content type ${quote(mediaType)} is not supported. This method takes ${expected}.`;
  return new HttpRefusal(415, StatusCode.INVALID_ARGUMENT, message);
}

export function forbidden(message: string): RpcException {
  return RpcException.status(StatusCode.PERMISSION_DENIED, message);
}
