/**
 * The calls that are open, in no order. A `Set` under this much churn links each table that it outgrows to the
 * next, so every call outlives a young collection, which small calls cannot afford.
 */
export class OpenCalls<Call extends { slot: number }> {
  readonly #calls: Call[] = [];

  get size(): number {
    return this.#calls.length;
  }

  add(call: Call): void {
    call.slot = this.#calls.push(call) - 1;
  }

  delete(call: Call): void {
    if (this.#calls[call.slot] !== call) return;
    const last = this.#calls.pop() as Call;
    if (last === call) return;
    last.slot = call.slot;
    this.#calls[call.slot] = last;
  }

  /** A copy, so that calls may end while it is walked. */
  list(): Call[] {
    return [...this.#calls];
  }
}
