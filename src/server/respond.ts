// From a call's requests, through middleware and its handler, to its responses.
import type { Message } from "@bufbuild/protobuf";
import {
  type Middleware,
  type ServerCall,
  streamsRequests,
  streamsResponses,
  throughMiddleware,
} from "../core/call.ts";
import { RpcException } from "../core/rpc-exception.ts";
import {
  closable,
  exactlyOne,
  isStream,
  mapStream,
  mapStreamOnce,
  readExactlyOne,
  streamOf,
} from "../core/single.ts";
import { StatusCode } from "../core/status.ts";
import type { AnyHandler } from "./find-handlers.ts";
import type { ServedCall } from "./served-call.ts";
import type { Workers } from "./workers.ts";

type Chain = readonly Middleware<ServerCall>[];

export async function respond(call: ServedCall, middleware: Chain, workers: Workers): Promise<void> {
  const { method, route } = call;
  // With no middleware to look at them, a proxy's messages stay encoded.
  const encoded = route.owner.kind === "proxy" && middleware.length === 0;
  const handler = route.handler ?? unimplemented;
  let input: unknown;
  if (streamsRequests(method)) {
    input = encoded
      ? call.encodedRequests()
      : mapStreamOnce(call.encodedRequests(), (bytes) => call.decode(bytes));
  } else {
    const bytes = await readExactlyOne(call.wire, "request");
    if (method.methodKind === "unary" && route.owner.kind === "own" && !call.isLocal && !route.isProbe) {
      const turn = workers.acquire(call);
      if (turn) await turn;
      call.holdsWorker = true;
    }
    input = encoded ? bytes : call.decode(bytes);
  }
  if (call.interruption) return;

  if (!encoded)
    call.requests = streamsRequests(method) ? (input as AsyncIterable<Message>) : streamOf(input as Message);
  if (middleware.length > 0) {
    const responses = throughMiddleware<ServerCall>(middleware, call, (passed) =>
      handle(call, passed.requests),
    );
    if (streamsResponses(method)) await sendAll(call, responses);
    else call.send(await exactlyOne(responses, "response"));
  } else if (streamsResponses(method)) await sendAll(call, stream(call, await handler(input, call)));
  else call.send(single(call, await handler(input, call)));
}

/** The handler as the last step of middleware, which sees whole messages on both sides. */
async function* handle(call: ServedCall, requests: AsyncIterable<Message>): AsyncIterable<Message> {
  const { method, route } = call;
  const proxied = route.owner.kind === "proxy";
  const given: AsyncIterable<unknown> = proxied ? mapStream(requests, route.input.encode) : requests;
  const output = await (route.handler ?? unimplemented)(
    streamsRequests(method) ? given : await exactlyOne(given, "request"),
    call,
  );
  for await (const response of streamsResponses(method) ? stream(call, output) : [single(call, output)]) {
    yield proxied ? route.output.decode(response as Uint8Array) : route.output.check(response);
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
