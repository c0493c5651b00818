import { AsyncResource } from "node:async_hooks";

/**
 * Makes a stream run in the async context of this moment, whoever reads it. A generator by itself runs in that of
 * its reader, so it would not see the `AsyncLocalStorage` store in which it was made.
 */
export function inThisContext<T>(stream: AsyncIterable<T>): AsyncIterable<T> {
  // The innermost context is the one that counts, so middleware that only passes a stream on adds no cost.
  if (stream instanceof InContext || !stream?.[Symbol.asyncIterator]) return stream;
  return new InContext(stream, new AsyncResource("grpckit.call"));
}

class InContext<T> implements AsyncIterableIterator<T> {
  readonly #stream: AsyncIterable<T>;
  readonly #context: AsyncResource;
  #iterator: AsyncIterator<T> | undefined;

  constructor(stream: AsyncIterable<T>, context: AsyncResource) {
    this.#stream = stream;
    this.#context = context;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    // A further loop gets an iterator of its own, as it would from the stream.
    const loop = this.#iterator ? new InContext(this.#stream, this.#context) : this;
    loop.#open();
    return loop;
  }

  next(): Promise<IteratorResult<T>> {
    const iterator = this.#open();
    return this.#context.runInAsyncScope(iterator.next, iterator);
  }

  return(value?: unknown): Promise<IteratorResult<T>> {
    const iterator = this.#open();
    if (!iterator.return) return Promise.resolve({ done: true, value });
    return this.#context.runInAsyncScope(iterator.return, iterator, value);
  }

  throw(error?: unknown): Promise<IteratorResult<T>> {
    const iterator = this.#open();
    if (iterator.throw) return this.#context.runInAsyncScope(iterator.throw, iterator, error);
    return Promise.resolve(this.return()).then(() => Promise.reject(error));
  }

  #open(): AsyncIterator<T> {
    this.#iterator ??= this.#context.runInAsyncScope(this.#stream[Symbol.asyncIterator], this.#stream);
    return this.#iterator;
  }
}
