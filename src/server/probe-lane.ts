import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { ServedCall } from "./served-call.ts";

const places = 256;

/**
 * The health checks that a full server takes all the same. A real one is over in a moment, so the oldest gives
 * way to a new one: checks that are opened and left unfinished can neither pile up nor keep others out.
 */
export class ProbeLane {
  readonly #calls = new Set<ServedCall>();

  enter(call: ServedCall): void {
    call.hurried = true;
    this.#calls.add(call);
    if (this.#calls.size <= places) return;
    const [oldest] = this.#calls as Iterable<ServedCall> as [ServedCall];
    this.#calls.delete(oldest);
    const message = "the server is at rpc-max-streams, and newer health checks have taken this one's place";
    oldest.cutShort(RpcException.status(StatusCode.RESOURCE_EXHAUSTED, message));
  }

  leave(call: ServedCall): void {
    this.#calls.delete(call);
  }
}
