/**
 * NATS can come back with less than it has acknowledged, or with nothing. Whenever that may have happened, these
 * checks compare what it holds with what this replica knows, and mend the difference. Requests wait for them.
 */
export class Checks {
  readonly #steps: (() => Promise<void>)[] = [];
  #doubts = 0;
  #settled = 0;
  #running: Promise<void> | undefined;

  /** Whether NATS is not to be believed until `pass` has resolved. */
  get due(): boolean {
    return this.#settled < this.#doubts;
  }

  /** They run in the order of adding, and all again if one fails. A step must not call `NatsLink.persist`. */
  add(step: () => Promise<void>): void {
    this.#steps.push(step);
  }

  doubt(): void {
    this.#doubts++;
  }

  /** Runs them if they are due. */
  async pass(): Promise<void> {
    while (this.due) {
      this.#running ??= this.#run().finally(() => {
        this.#running = undefined;
      });
      await this.#running;
    }
  }

  async #run(): Promise<void> {
    const doubts = this.#doubts;
    for (const step of this.#steps) await step();
    this.#settled = doubts;
  }
}
