import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { ServedCall } from "./served-call.ts";

const places = 256;

/**
 * A few places for short calls that a full server takes all the same. The oldest that has not begun to run gives way
 * to a new one, so calls that are opened and left unfinished can neither pile up nor keep others out.
 */
export class Lane {
  readonly #calls = new Set<ServedCall>();

  /** Tells whether there was a place. */
  enter(call: ServedCall): boolean {
    if (this.#calls.size >= places && !this.#makeRoom()) return false;
    call.hurried = true;
    this.#calls.add(call);
    return true;
  }

  leave(call: ServedCall): void {
    this.#calls.delete(call);
  }

  #makeRoom(): boolean {
    for (const call of this.#calls) {
      if (call.holdsWorker) continue;
      this.#calls.delete(call);
      const message = "the server is at rpc-max-streams, and a newer call has taken this one's place";
      call.cutShort(RpcException.status(StatusCode.RESOURCE_EXHAUSTED, message));
      return true;
    }
    return false;
  }
}
