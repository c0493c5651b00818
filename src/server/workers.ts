import type { Peer } from "../core/call.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { ServedCall } from "./served-call.ts";

/** The waiting calls of one connection, oldest first, each with what starts it. */
type Line = Map<ServedCall, () => void>;

/**
 * Bounds the unary handlers that run at once. The excess waits in a bounded queue, in which connections take turns,
 * so that a client with one call does not stand behind another's thousands.
 */
export class Workers {
  readonly #size: number;
  readonly #queueSize: number;
  readonly #lines = new Map<Peer, Line>();
  #waiting = 0;
  #busy = 0;

  constructor(size: number, queueSize: number) {
    this.#size = size;
    this.#queueSize = queueSize;
  }

  /** Gives a call a worker, if it is of the kind that needs one. Returns a promise only if it must wait. */
  acquire(call: ServedCall): Promise<void> | undefined {
    const { method, route } = call;
    if (method.methodKind !== "unary" || route.owner.kind !== "own" || route.isProbe) return undefined;
    // Middleware may have left a read behind, of a call that nothing would take the worker back from.
    if (call.isLocal || call.isOver) return undefined;
    if (this.#busy < this.#size) {
      this.#busy++;
      call.holdsWorker = true;
      return undefined;
    }
    const line: Line = this.#lines.get(call.peer) ?? new Map();
    if (this.#waiting >= this.#queueSize && !(line.size === 0 && this.#shortenLongest()))
      throw this.#overloaded();
    return new Promise((resolve, reject) => {
      this.#lines.set(call.peer, line.set(call, resolve));
      this.#waiting++;
      call.onCutShort((reason) => {
        if (this.#dequeue(call)) reject(reason);
      });
    });
  }

  /** Takes back a call's worker, or its place in the queue. */
  release(call: ServedCall): void {
    if (!call.holdsWorker) {
      if (this.#waiting > 0) this.#dequeue(call);
      return;
    }
    call.holdsWorker = false;
    for (const [peer, line] of this.#lines) {
      for (const [next, start] of line) {
        this.#dequeue(next);
        if (this.#lines.delete(peer)) this.#lines.set(peer, line);
        next.holdsWorker = true;
        start();
        return;
      }
    }
    this.#busy--;
  }

  #dequeue(call: ServedCall): boolean {
    const line = this.#lines.get(call.peer);
    if (!line?.delete(call)) return false;
    if (line.size === 0) this.#lines.delete(call.peer);
    this.#waiting--;
    return true;
  }

  /** Refuses a call of the connection that has the most waiting, if it has several. */
  #shortenLongest(): boolean {
    let longest: Line | undefined;
    for (const line of this.#lines.values()) if (line.size > (longest?.size ?? 1)) longest = line;
    const [oldest] = longest?.keys() ?? [];
    oldest?.cutShort(this.#overloaded());
    return oldest !== undefined;
  }

  #overloaded(): RpcException {
    const limits = `rpc-max-workers (${this.#size}) are busy and rpc-max-waiting-calls (${this.#queueSize}) wait`;
    return RpcException.status(StatusCode.RESOURCE_EXHAUSTED, `the server is overloaded: ${limits}`);
  }
}
