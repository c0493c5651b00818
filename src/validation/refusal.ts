import { pathToString } from "@bufbuild/protobuf/reflect";
import { BadRequestSchema } from "../api/gen/google/rpc/error_details_pb.ts";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { Violation } from "./judge.ts";

const mostListed = 20;
const mostInMessage = 3;
/** A failure travels in trailers, which peers refuse from 8 KiB. These leave room for base64 and a stack. */
const bytesListed = 2400;
const bytesInMessage = 400;

/** The failure for a request that breaks rules. `complete` is false if the search stopped at the first. */
export function refusalOf(violations: readonly Violation[], complete: boolean): RpcException {
  let bytes = 0;
  const listed = violations
    .slice(0, mostListed)
    .map(({ field, message, ruleId, forKey }) => ({
      field: cut(pathToString(field), 300),
      description: cut(forKey ? `the key ${message}` : message, 300),
      reason: cut(ruleId, 100),
    }))
    .filter((each) => {
      bytes += Buffer.byteLength(Object.values(each).join("")) + 12;
      return bytes <= bytesListed;
    });
  const told = listed.slice(0, mostInMessage);
  const text = told.map(({ field, description }) => (field ? `${field}: ${description}` : description));
  const untold = violations.length - told.length;
  const rest = !complete ? "; the rest was not checked" : untold > 0 ? `; and ${untold} more` : "";
  const message = `the request is not valid: ${cut(text.join("; "), bytesInMessage)}${rest}`;
  return new RpcException(message, ResultCode.ERROR_PARAM_INVALID).withDetail(BadRequestSchema, {
    fieldViolations: listed,
  });
}

/** The failure for a request on which a rule itself fails, as by a division by zero. */
export function undecidedRefusal(problem: string): RpcException {
  const message = `the request is not valid: a rule cannot be evaluated for it: ${cut(problem, bytesInMessage)}`;
  return new RpcException(message, ResultCode.ERROR_PARAM_INVALID);
}

/** Keys of maps, and messages that rules compose, hold the caller's text, of any length. */
function cut(text: string, bytes: number): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes));
  return read < text.length ? `${text.slice(0, read)}…` : text;
}
