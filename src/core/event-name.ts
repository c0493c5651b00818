import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { quote } from "../base/quote.ts";
import { RpcException } from "./rpc-exception.ts";

/** Refuses a name that no event can have. */
export function checkEventName(name: string): void {
  if (name === "") throw new RpcException("an event name is empty", ResultCode.ERROR_PARAM_MISSING);
  if (!name.includes(" ")) return;
  throw new RpcException(`the event name ${quote(name)} holds a space`, ResultCode.ERROR_PARAM_INVALID);
}

/** The trailer of an event stream that was interrupted. It says by whom. */
export const interruptedByKey = "grpckit-interrupted-by";
