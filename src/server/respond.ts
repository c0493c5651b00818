// From a call's requests, through middleware and its handler, to its responses.

import type { Message } from "@bufbuild/protobuf";
import { unreadBytes } from "../codec/deferred-message.ts";
import { type Middleware, type ServerCall, streamsRequests, streamsResponses } from "../core/call.ts";
import { throughMiddleware } from "../core/middleware.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { closable, exactlyOne, isStream, mapStream, streamOf, theOnly } from "../core/single.ts";
import { StatusCode } from "../core/status.ts";
import type { AnyHandler } from "./find-handlers.ts";
import { OnlyRequest, requestStream } from "./requests.ts";
import type { ServedCall } from "./served-call.ts";
import type { Workers } from "./workers.ts";

type Chain = readonly Middleware<ServerCall>[];

export function respond(call: ServedCall, middleware: Chain, workers: Workers): Promise<void> {
  return middleware.length > 0 ? respondThrough(middleware, call, workers) : respondDirectly(call, workers);
}

async function respondDirectly(call: ServedCall, workers: Workers): Promise<void> {
  const { method, route } = call;
  // With no middleware to look at them, a proxy's messages stay encoded.
  const encoded = route.owner.kind === "proxy";
  const handler = route.handler ?? unimplemented;
  let input: unknown;
  if (streamsRequests(method)) {
    if (!encoded) call.requests = requestStream(call);
    input = encoded ? call.encodedRequests() : call.requests;
  } else {
    const bytes = theOnly(await call.wire.readUpToTwo(), "request");
    const turn = workers.acquire(call);
    if (turn) await turn;
    input = encoded ? bytes : call.decode(bytes);
    if (!encoded) call.requests = streamOf(input as Message);
  }
  if (call.interruption) return;
  let output = handler(input, call);
  if (isThenable(output)) output = await output;
  if (streamsResponses(method)) await sendAll(call, stream(call, output));
  else call.send(single(call, output));
}

async function respondThrough(middleware: Chain, call: ServedCall, workers: Workers): Promise<void> {
  const only = streamsRequests(call.method) ? undefined : new OnlyRequest(call, workers);
  call.requests = only ?? requestStream(call);
  if (call.interruption) return;
  const responses = throughMiddleware<ServerCall>(middleware, call, (passed) =>
    handle(call, passed.requests, only),
  );
  if (streamsResponses(call.method)) await sendAll(call, responses);
  else call.send(await exactlyOne(responses, "response"));
}

/** The handler as the last step of middleware, which sees whole messages on both sides. */
async function* handle(
  call: ServedCall,
  requests: AsyncIterable<Message>,
  only: OnlyRequest | undefined,
): AsyncIterable<Message> {
  const { method, route } = call;
  const proxied = route.owner.kind === "proxy";
  const encode = (request: Message): Uint8Array =>
    unreadBytes(method.input, request) ?? route.input.encode(request);
  let input: unknown;
  if (only) {
    // Also where middleware has put another in its place, the caller's request must have arrived whole.
    const sent = await only.read();
    const request = requests === only ? sent : await exactlyOne(requests, "request");
    input = proxied ? encode(request) : request;
  } else input = proxied ? mapStream(requests, encode) : requests;
  let output = (route.handler ?? unimplemented)(input, call);
  if (isThenable(output)) output = await output;
  if (!streamsResponses(method)) yield forMiddleware(call, single(call, output));
  else for await (const response of stream(call, output)) yield forMiddleware(call, response);
}

/** A response is checked by being encoded, once. Unless middleware looks into it, those bytes are sent. */
function forMiddleware({ route, decoder }: ServedCall, response: unknown): Message {
  const { output } = route;
  if (route.owner.kind === "proxy") {
    const allowance = { available: decoder.available, charge() {} };
    return route.deferOutput(response as Uint8Array, (bytes) => output.decode(bytes, undefined, allowance));
  }
  try {
    return route.deferOutput(output.encode(response), (bytes) => output.decode(bytes, Infinity), true);
  } catch {
    // This throws the same, unless all that is wrong is a required field, which middleware may yet fill in.
    return output.check(response);
  }
}

async function sendAll(
  call: ServedCall,
  responses: Iterable<unknown> | AsyncIterable<unknown>,
): Promise<void> {
  for await (const response of responses) {
    const room = call.send(response);
    if (room) await room;
    if (call.interruption) return;
  }
}

/** Awaiting anything else would only cost a turn of the microtask queue. */
function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

function stream(call: ServedCall, output: unknown): Iterable<unknown> | AsyncIterable<unknown> {
  if (isStream(output)) return closable(output, (close) => call.onCutShort(close));
  throw new TypeError(`${call.method.localName} must yield its responses: make it an async generator`);
}

function single({ method }: ServedCall, output: unknown): unknown {
  if (output === undefined) {
    // Having nothing to say is natural where the response is only an outcome, and a slip anywhere else.
    if (method.output.fields.every(({ name }) => name === "r")) return {};
    throw new TypeError(`${method.localName} returned nothing instead of a ${method.output.typeName}`);
  }
  if (output instanceof Uint8Array || !isStream(output)) return output;
  throw new TypeError(
    `${method.localName} must return one ${method.output.typeName}, not a stream or a list`,
  );
}

const unimplemented: AnyHandler = (_, { method }) => {
  throw RpcException.status(
    StatusCode.UNIMPLEMENTED,
    `${method.parent.typeName}/${method.name} is not implemented`,
  );
};
