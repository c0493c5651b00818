import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { ServedCall } from "./served-call.ts";

/** Bounds the unary handlers that run at once. The excess waits its turn in a bounded queue. */
export class Workers {
  readonly #size: number;
  readonly #queueSize: number;
  readonly #queue = new Map<ServedCall, () => void>();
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
    if (this.#queue.size >= this.#queueSize) {
      const limits = `rpc-max-workers (${this.#size}) are busy and rpc-max-waiting-calls (${this.#queueSize}) wait`;
      throw RpcException.status(StatusCode.RESOURCE_EXHAUSTED, `the server is overloaded: ${limits}`);
    }
    return new Promise((resolve, reject) => {
      this.#queue.set(call, resolve);
      call.onCutShort((reason) => {
        if (this.#queue.delete(call)) reject(reason);
      });
    });
  }

  /** Takes back a call's worker, or its place in the queue. */
  release(call: ServedCall): void {
    if (!call.holdsWorker) {
      if (this.#queue.size > 0) this.#queue.delete(call);
      return;
    }
    call.holdsWorker = false;
    for (const [next, start] of this.#queue) {
      this.#queue.delete(next);
      next.holdsWorker = true;
      start();
      return;
    }
    this.#busy--;
  }
}
