/** Runs tasks one after another for each key, and side by side for different keys. */
export class Turns<Key> {
  readonly #lasts = new Map<Key, Promise<void>>();

  take<T>(key: Key, task: () => T | Promise<T>): Promise<T> {
    const result = (this.#lasts.get(key) ?? Promise.resolve()).then(task);
    const forget = (): void => {
      if (this.#lasts.get(key) === last) this.#lasts.delete(key);
    };
    const last = result.then(forget, forget);
    this.#lasts.set(key, last);
    return result;
  }

  /** Resolves when the tasks given so far have ended. */
  async settled(): Promise<void> {
    await Promise.all(this.#lasts.values());
  }

  /** Resolves when no task is running or waiting. */
  async idle(): Promise<void> {
    while (this.#lasts.size > 0) await Promise.all(this.#lasts.values());
  }
}
