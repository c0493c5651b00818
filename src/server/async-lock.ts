/** Lets one piece of asynchronous work run at a time, in the order of asking. It is not re-entrant. */
export class AsyncLock {
  #last: Promise<unknown> = Promise.resolve();

  /** Runs `work` once the lock is free, and frees it however the work ends. */
  run<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(work);
    this.#last = result.catch(() => {});
    return result;
  }
}
