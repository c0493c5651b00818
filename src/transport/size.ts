import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";

/** The most that one side allows in a message, and the name under which its user can raise that. */
export interface SizeLimit {
  readonly bytes: number;
  /** Such as "the server's rpc-max-message-size". */
  readonly name: string;
}

export function tooLarge(what: string, { name, bytes }: SizeLimit): RpcException {
  return RpcException.status(
    StatusCode.RESOURCE_EXHAUSTED,
    `${what} is larger than ${name} (${bytes} bytes)`,
  );
}

/** Passes a message that is about to be sent. */
export function checkSize(message: Uint8Array, limit: SizeLimit): Uint8Array {
  if (message.length > limit.bytes) throw tooLarge(`a message of ${message.length} bytes`, limit);
  return message;
}
