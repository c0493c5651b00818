import type { MemoryAccount } from "../memory-budget.ts";

/** While others wait for room, a message that has some must arrive at this pace or give it up. */
export const slowestUpload = { bytes: 64 * 1024, perMs: 5000 } as const;

/** The room that a call holds for a whole message, while that is still arriving or being decompressed. */
export class Reservation {
  readonly #memory: MemoryAccount;
  #bytes = 0;
  #paceCheck: NodeJS.Timeout | undefined;

  constructor(memory: MemoryAccount) {
    this.#memory = memory;
  }

  get isHeld(): boolean {
    return this.#bytes > 0;
  }

  /** Tells whether there was room at once. */
  take(bytes: number): boolean {
    const granted = this.#memory.reserve(bytes);
    if (granted) this.#bytes = bytes;
    return granted;
  }

  /** Waits in turn for what `take` has just refused. */
  waitFor(bytes: number, then: (granted: boolean) => void): void {
    this.#memory.awaitRoom(bytes, (granted) => {
      if (granted) this.#bytes = bytes;
      then(granted);
    });
  }

  /** Until the release, calls `onSlow` if `arrived` grows too slowly while others wait for room. */
  watchPace(arrived: () => number, onSlow: () => void): void {
    const { budget } = this.#memory;
    if (!budget) return;
    let before = 0;
    const check = (): void => {
      const isSlow = arrived() - before < slowestUpload.bytes;
      before = arrived();
      if (isSlow && budget.isContended) onSlow();
    };
    this.#paceCheck = setInterval(check, slowestUpload.perMs).unref();
  }

  /** Leaves the message's real cost on the account, in place of the reservation. Tells whether there was room. */
  settle(cost: number): boolean {
    const paid = Math.min(this.#bytes, cost);
    this.#bytes -= paid;
    this.release();
    return paid === cost || this.#memory.take(cost - paid);
  }

  release(): void {
    if (this.#paceCheck) clearInterval(this.#paceCheck);
    this.#paceCheck = undefined;
    if (this.#bytes > 0) this.#memory.give(this.#bytes);
    this.#bytes = 0;
  }
}
