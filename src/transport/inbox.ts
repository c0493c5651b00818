import type { MessageStream } from "./wire.ts";

/** For an end of a call whose messages do not come straight from an inbox. */
export async function readUpToTwo(source: Pick<MessageStream, "read">): Promise<Uint8Array[]> {
  const first = await source.read();
  const second = first && (await source.read());
  return [first, second].filter((message) => message !== undefined);
}

/** Messages that have arrived and are not yet read. */
export class Inbox {
  /** Called when a reader has taken everything, so that the source can go on. */
  onEmpty: (() => void) | undefined;
  #messages: Uint8Array[] = [];
  #next = 0;
  #state: "open" | "ended" | { failure: Error } = "open";
  #resolve: ((message: Uint8Array | undefined) => void) | undefined;
  #reject: ((failure: Error) => void) | undefined;

  get isEmpty(): boolean {
    return this.#next === this.#messages.length;
  }

  read(): Promise<Uint8Array | undefined> {
    if (!this.isEmpty) return Promise.resolve(this.#take());
    if (this.#state === "ended") return Promise.resolve(undefined);
    return new Promise((resolve, reject) => this.#whenNext(resolve, reject));
  }

  /** Costs one promise, where two reads and their caller would cost three. */
  readUpToTwo(): Promise<Uint8Array[]> {
    return new Promise((resolve, reject) => {
      let first: Uint8Array | undefined;
      const receive = (message: Uint8Array | undefined): void => {
        if (first) resolve(message ? [first, message] : [first]);
        else if (!message) resolve([]);
        else {
          first = message;
          this.#whenNext(receive, reject);
        }
      };
      this.#whenNext(receive, reject);
    });
  }

  push(message: Uint8Array): void {
    if (this.#state === "open" && !this.#hand(message)) this.#messages.push(message);
  }

  /** No more will come. What is here can still be read. */
  end(): void {
    if (this.#state !== "open") return;
    this.#state = "ended";
    this.#hand(undefined);
  }

  /** Drops what is unread, and ends. With a failure, reads reject from now on. */
  discard(failure?: Error): void {
    this.#messages = [];
    this.#next = 0;
    if (failure && typeof this.#state === "string") {
      this.#state = { failure };
      this.#reject?.(failure);
      this.#resolve = this.#reject = undefined;
    }
    this.end();
  }

  #whenNext(resolve: (message: Uint8Array | undefined) => void, reject: (failure: Error) => void): void {
    if (!this.isEmpty) resolve(this.#take());
    else if (this.#state === "ended") resolve(undefined);
    else if (this.#state !== "open") reject(this.#state.failure);
    else {
      this.#resolve = resolve;
      this.#reject = reject;
    }
  }

  #hand(message: Uint8Array | undefined): boolean {
    const resolve = this.#resolve;
    this.#resolve = this.#reject = undefined;
    resolve?.(message);
    return resolve !== undefined;
  }

  #take(): Uint8Array | undefined {
    const message = this.#messages[this.#next++];
    if (this.isEmpty) {
      this.#messages = [];
      this.#next = 0;
      this.onEmpty?.();
    }
    return message;
  }
}
