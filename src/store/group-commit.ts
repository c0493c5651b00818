import { setImmediate } from "node:timers/promises";

/** A batch that is being filled, and the outcome that all who add to it share. */
export interface Group<Batch, Result> {
  readonly batch: Batch;
  readonly done: Promise<Result>;
}

/** Writes one batch at a time. Whatever arrives during a write shares the next, and so its flush. */
export class GroupCommit<Batch, Result> {
  readonly #begin: () => Batch;
  readonly #write: (batch: Batch) => Promise<Result>;
  #filling: Group<Batch, Result> | undefined;
  #previous: Promise<unknown> = Promise.resolve();

  constructor(begin: () => Batch, write: (batch: Batch) => Promise<Result>) {
    this.#begin = begin;
    this.#write = write;
  }

  /** The group to add to, before the next `await`. */
  join(): Group<Batch, Result> {
    if (!this.#filling) {
      const batch = this.#begin();
      const done = this.#writeInTurn(batch, this.#previous);
      this.#previous = done.catch(() => {});
      this.#filling = { batch, done };
    }
    return this.#filling;
  }

  /** Resolves when every group joined so far has been written or has failed. */
  async settled(): Promise<void> {
    await this.#previous;
  }

  async #writeInTurn(batch: Batch, previous: Promise<unknown>): Promise<Result> {
    await previous;
    // The requests that have already arrived are read in this turn of the event loop.
    await setImmediate();
    this.#filling = undefined;
    return this.#write(batch);
  }
}
