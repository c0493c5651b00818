// Four kinds of call are one: a side that does not stream is a stream of exactly one message.
import { isGeneratorObject } from "node:util/types";
import { RpcException } from "./rpc-exception.ts";
import { StatusCode } from "./status.ts";

/** Can be read again, so that middleware can both look at the request and pass it on. */
export function streamOf<T>(message: T): AsyncIterable<T> {
  return new Single(message);
}

class Single<T> implements AsyncIterable<T> {
  readonly #message: T;

  constructor(message: T) {
    this.#message = message;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<T> {
    yield this.#message;
  }
}

export async function exactlyOne<T>(messages: AsyncIterable<T>, what: "request" | "response"): Promise<T> {
  const found: T[] = [];
  for await (const message of messages) {
    if (found.push(message) > 1) break;
  }
  return theOnly(found, what);
}

/** gRPC gives a wrong number of messages the status UNIMPLEMENTED. */
export function theOnly<T>(messages: readonly T[], what: "request" | "response"): T {
  if (messages.length === 1) return messages[0] as T;
  const found = messages.length > 1 ? "several" : "none";
  throw RpcException.status(StatusCode.UNIMPLEMENTED, `expected exactly one ${what}, but got ${found}`);
}

export async function* mapStream<From, To>(
  messages: Iterable<From> | AsyncIterable<From>,
  convert: (message: From) => To,
): AsyncIterable<To> {
  for await (const message of messages) yield convert(message);
}

/** `mapStream` that refuses another loop once it is closed, which would take the lost messages for none. */
export function mapStreamOnce<From, To>(
  requests: AsyncIterable<From>,
  convert: (request: From) => To,
): AsyncIterable<To> {
  let spent = false;
  const stream = (async function* (): AsyncGenerator<To> {
    let any = false;
    try {
      for await (const request of requests) {
        any = true;
        yield convert(request);
      }
    } finally {
      spent = any;
    }
  })();
  stream[Symbol.asyncIterator] = () => {
    if (!spent) return stream;
    throw new TypeError("the requests can be looped over only once: leaving a loop closes them");
  };
  return stream;
}

/** Whether a value can stand for a stream of messages. */
export function isStream(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  return (
    typeof value === "object" && value !== null && (Symbol.asyncIterator in value || Symbol.iterator in value)
  );
}

/**
 * Lets `whenOver` close a stream that is waiting for its next message, as one of `events.on` may for ever. A loop
 * alone would close it only after that message. A generator cannot be closed any sooner.
 */
export function closable<T>(
  messages: Iterable<T> | AsyncIterable<T>,
  whenOver: (close: () => void) => void,
): Iterable<T> | AsyncIterable<T> {
  if (!(Symbol.asyncIterator in messages) || isGeneratorObject(messages as object)) return messages;
  return {
    [Symbol.asyncIterator](): AsyncIterator<T> {
      const iterator = messages[Symbol.asyncIterator]();
      let open = true;
      const close = async (): Promise<IteratorResult<T>> => {
        const wasOpen = open;
        open = false;
        if (wasOpen) await iterator.return?.();
        return { done: true, value: undefined };
      };
      whenOver(() => void close().catch(() => {}));
      return {
        async next() {
          const result = await iterator.next();
          if (result.done) open = false;
          return result;
        },
        return: close,
      };
    },
  };
}
