import type { Message } from "@bufbuild/protobuf";
import { type Allowance, TooCostlyError } from "../codec/memory/allowance.ts";
import { TooDeepError } from "../codec/too-deep-error.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { MemoryAccount } from "../transport/memory-budget.ts";
import type { Route } from "./route.ts";

/** One message may take this much of a large budget. Beyond it, it would be a danger by its time to decode alone. */
const costliestMessage = 512 * 2 ** 20;

/** Decodes the requests of one call, at the expense of its account. */
export class RequestDecoder implements Allowance {
  readonly #memory: MemoryAccount;
  readonly #maxDepth: number;
  #charged = 0;

  constructor(memory: MemoryAccount, maxDepth: number) {
    this.#memory = memory;
    this.#maxDepth = maxDepth;
  }

  get available(): number {
    const { room, budget } = this.#memory;
    return budget ? Math.min(room, Math.max(budget.limit.bytes / 2, costliestMessage)) : room;
  }

  charge(bytes: number): void {
    this.#memory.take(bytes);
    this.#charged += bytes;
  }

  /** For when a stream's handler asks for its next request, and so has finished with the last. */
  release(): void {
    this.#memory.give(this.#charged);
    this.#charged = 0;
  }

  /** Throws the failure that the call is to end with. */
  decode(call: { readonly route: Route; readonly isFromWeb: boolean }, bytes: Uint8Array): Message {
    const { route } = call;
    try {
      return route.input.decode(bytes, this.#maxDepth, this.#memory.budget && this);
    } catch (cause) {
      const { typeName } = route.method.input;
      if (cause instanceof TooCostlyError) {
        throw this.#memory.refusal(
          `decoding ${bytes.length} bytes of ${typeName}, which takes over ${Math.floor(cause.available)},`,
        );
      }
      // gRPC has INTERNAL for bytes that cannot be parsed. An HTTP client expects a 400.
      const malformed = call.isFromWeb ? StatusCode.INVALID_ARGUMENT : StatusCode.INTERNAL;
      const [code, problem] =
        cause instanceof TooDeepError
          ? [
              StatusCode.RESOURCE_EXHAUSTED,
              `nests deeper than the server's rpc-max-message-depth (${this.#maxDepth})`,
            ]
          : [malformed, `is not a valid ${typeName}: ${messageOf(cause)}`];
      throw RpcException.status(code, `the request ${problem}`, { cause });
    }
  }
}
