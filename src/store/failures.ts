import { dirname } from "node:path";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";

/** The disk or the network refused. `action` completes "cannot …". */
export function unreachable(action: string, cause: unknown): RpcException {
  const message = `cannot ${action}: ${messageOf(cause)}`;
  return new RpcException(message, ResultCode.ERROR_STATE_UNREACHABLE, { cause });
}

/** Stored state that cannot be understood. `problem` names the place and the cause. */
export function damaged(problem: string, cause?: unknown): RpcException {
  const message = `${problem.replace(/\.$/, "")}. It was left as it is: repair or remove it.`;
  return new RpcException(message, ResultCode.ERROR_MODEL_INVALID, { cause });
}

/** An event log's database that cannot be trusted. */
export function damagedLog(path: string, problem: string): RpcException {
  return new RpcException(
    `the event log ${path} is damaged: ${problem}. It was left as it is. Restore a backup, or move the folder ` +
      `${dirname(path)} away to start without its events and queues. Copying the files of a running server ` +
      'does such damage: use "grpckit store backup" for that.',
    ResultCode.ERROR_MODEL_INVALID,
  );
}

/** Refuses state that is in any format but the one that this release writes. */
export function checkFormat(location: string, found: unknown, known: number): void {
  if (found === known) return;
  if (typeof found !== "number" || found < known) throw damaged(`${location}: no valid format version`);
  throw new RpcException(
    `${location} is in format ${found}, and this grpckit knows only up to ${known}. ` +
      "It was left as it is: upgrade grpckit.",
    ResultCode.ERROR_MODEL_INVALID,
  );
}

/** A store was used after its server stopped. */
export function closed(): RpcException {
  return new RpcException("the server's store is closed", ResultCode.ERROR_STATE_UNREACHABLE);
}
