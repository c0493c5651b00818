import { type Metadata, tableOf } from "../core/metadata.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";

/** The most that one side allows in a message, and the name under which its user can raise that. */
export interface SizeLimit {
  readonly bytes: number;
  /** Such as "the server's rpc-max-message-size". */
  readonly name: string;
}

/** A side's limits on the messages that it sends and receives. */
export interface MessageLimits {
  readonly send: SizeLimit;
  readonly receive: SizeLimit;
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

/** Past 64 KiB of headers, HTTP/2 libraries drop the whole connection rather than the call. */
const headerBlock: SizeLimit = { bytes: 60_000, name: "HTTP/2 peers accept" };

/** The failure of metadata that is too large to send at all. */
export function unsendable(metadata: Metadata | undefined): RpcException | undefined {
  if (!metadata?.size) return undefined;
  let size = 0;
  for (const [key, values] of tableOf(metadata)) {
    // Bytes travel as base64.
    for (const value of values)
      size += 4 + key.length + (typeof value === "string" ? value.length : Math.ceil(value.length / 3) * 4);
  }
  return size > headerBlock.bytes ? tooLarge(`metadata of ${size} bytes`, headerBlock) : undefined;
}
