import type { Message } from "@bufbuild/protobuf";
import type { Call, Middleware } from "./call.ts";
import { inThisContext } from "./in-context.ts";

/** A copy of the `middleware` option. A gap in it would end the chain, and skip whatever guard comes next. */
export function checkedMiddleware<C extends Call>(
  middleware: readonly Middleware<C>[] = [],
): Middleware<C>[] {
  if (!Array.isArray(middleware)) throw new TypeError("middleware must be a list of functions");
  return Array.from(middleware, (step: Middleware<C>, index) => {
    if (typeof step !== "function") throw new TypeError(`middleware[${index}] is not a function`);
    // Nothing would await its promise, so a refusal would crash the process.
    if (step.constructor.name !== "AsyncFunction") return step;
    throw new TypeError(`middleware[${index}] must yield the responses: write it as async function*`);
  });
}

/**
 * Runs a call through middleware, the first outermost, and then through `last`. Each step runs in the async context
 * from which the one before it called `next`.
 */
export function throughMiddleware<C extends Call>(
  middleware: readonly Middleware<C>[],
  call: C,
  last: (call: C) => AsyncIterable<Message>,
): AsyncIterable<Message> {
  const from =
    (index: number) =>
    (current: Call): AsyncIterable<Message> => {
      const step = middleware[index];
      const responses = step ? step(current as C, from(index + 1)) : last(current as C);
      return index === 0 ? responses : inThisContext(responses);
    };
  return from(0)(call);
}
