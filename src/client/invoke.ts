// A method as the function that the application calls.

import type { Message } from "@bufbuild/protobuf";
import { TooCostlyError } from "../codec/memory/allowance.ts";
import { TooDeepError } from "../codec/too-deep-error.ts";
import { streamsRequests, streamsResponses } from "../core/call.ts";
import { fromResultResponse, isFailureResult, resultCodeOf } from "../core/failure.ts";
import { throughMiddleware } from "../core/middleware.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { closable, exactlyOne, isStream, mapStream, streamOf } from "../core/single.ts";
import { StatusCode } from "../core/status.ts";
import { traceText } from "../core/trace-text.ts";
import { checkSize } from "../transport/size.ts";
import { Exchange } from "./exchange.ts";
import type { CallOptions } from "./options.ts";
import { OutgoingCall } from "./outgoing-call.ts";
import type { RemoteMethod } from "./remote-method.ts";

/** Makes a call that has one response. */
export async function callForOne(
  remote: RemoteMethod,
  input: unknown,
  options: CallOptions,
): Promise<Message> {
  const call = new OutgoingCall(remote, options);
  try {
    const response =
      remote.caller.middleware.length === 0
        ? decode(call, await exchangeOf(call, input).readOnly())
        : await exactlyOne(responsesOf(call, input), "response");
    call.finish();
    return response;
  } catch (thrown) {
    call.finish(thrown);
    throw remote.caller.present(thrown);
  }
}

/** Makes a call that has a stream of responses. It starts when the first is asked for. */
export function callForMany(
  remote: RemoteMethod,
  input: unknown,
  options: CallOptions,
): AsyncIterableIterator<Message> {
  let call: OutgoingCall | undefined;
  let left = false;
  const responses = (async function* (): AsyncGenerator<Message, void> {
    try {
      call = new OutgoingCall(remote, options);
      yield* responsesOf(call, input);
      call.finish();
    } catch (thrown) {
      call?.finish(thrown);
      if (!left) throw remote.caller.present(thrown);
    }
  })();
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next: () => responses.next(),
    // A generator's own `return` would queue behind a `next` that is still waiting for the server.
    return() {
      left = true;
      call?.cutShort(RpcException.status(StatusCode.CANCELLED, "the caller stopped reading"));
      return responses.return();
    },
  };
}

function responsesOf(call: OutgoingCall, input: unknown): AsyncIterable<Message> {
  const { caller, method, input: codec } = call.remote;
  if (caller.middleware.length === 0) return receive(call, exchangeOf(call, input));
  call.requests = streamsRequests(method)
    ? mapStream(checkedStream(call, input), codec.check)
    : streamOf(codec.check(input));
  let sent = false;
  return throughMiddleware(caller.middleware, call, async function* ({ requests }) {
    // What is left of the stream would pass for the whole.
    if (sent) throw new TypeError(`middleware cannot repeat ${call.remote.path}: its requests are a stream`);
    sent = streamsRequests(method);
    const exchange = exchangeOf(
      call,
      streamsRequests(method) ? requests : await exactlyOne(requests, "request"),
    );
    if (streamsResponses(method)) yield* receive(call, exchange);
    else yield decode(call, await exchange.readOnly());
  });
}

function exchangeOf(call: OutgoingCall, input: unknown): Exchange {
  if (!streamsRequests(call.method)) return new Exchange(call, encode(call, input));
  return new Exchange(
    call,
    mapStream(checkedStream(call, input), (request) => encode(call, request)),
  );
}

function checkedStream(call: OutgoingCall, input: unknown): Iterable<unknown> | AsyncIterable<unknown> {
  if (isStream(input)) return closable(input, (close) => call.onEnd(close));
  throw new TypeError(`${call.remote.path} takes a stream of requests: pass an array or an async iterable`);
}

async function* receive(call: OutgoingCall, exchange: Exchange): AsyncIterable<Message> {
  try {
    for (let bytes = await exchange.read(); bytes; bytes = await exchange.read()) yield decode(call, bytes);
  } finally {
    exchange.close();
  }
}

function encode({ remote }: OutgoingCall, request: unknown): Uint8Array {
  const { caller, path, method } = remote;
  if (caller.logger?.isEnabled("DEBUG"))
    caller.logger.debug(`${path} >> ${traceText(method, request, caller.logger)}`);
  return checkSize(remote.input.encode(request), caller.limit);
}

function decode(call: OutgoingCall, bytes: Uint8Array): Message {
  const { remote, options } = call;
  const { caller, path, method, resultField } = remote;
  let response: Message;
  try {
    response = remote.output.decode(bytes, caller.maxDepth, caller.allowance);
  } catch (cause) {
    const excess = limitPassed(cause);
    const code = excess ? StatusCode.RESOURCE_EXHAUSTED : StatusCode.INTERNAL;
    const problem = excess ?? messageOf(cause);
    throw RpcException.status(code, `${path} ran, but its response cannot be read: ${problem}`, { cause });
  }
  if (caller.logger?.isEnabled("DEBUG"))
    caller.logger.debug(`${path} << ${traceText(method, response, caller.logger)}`);
  if (resultField && isFailureResult(resultCodeOf(response))) {
    const failure = Object.assign(fromResultResponse(resultField, response), { trailers: call.trailers });
    if (options.throwOnError ?? caller.throwOnError) throw failure;
    call.returnedFailure = failure;
  }
  return response;
}

function limitPassed(cause: unknown): string | undefined {
  if (cause instanceof TooDeepError)
    return `it nests deeper than the client's maxMessageDepth (${cause.maxDepth})`;
  if (!(cause instanceof TooCostlyError)) return undefined;
  return `decoded, it would take more than the client's maxResponseMemory (${cause.available} bytes)`;
}
