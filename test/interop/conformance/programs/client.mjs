// The client under test: makes each call that the suite describes, on grpckit's public API.
// Argument: the folder of the schemas.
import { setTimeout as sleep } from "node:timers/promises";
import { RpcClient, RpcException } from "grpckit";
import { headersOf, readMessages, schema, service, withHeaders, writeMessage } from "./compat.mjs";

/** The suite's `Compression` by number, and its `STREAM_TYPE_FULL_DUPLEX_BIDI_STREAM`. */
const compressions = { 2: "gzip", 5: "deflate" };
const fullDuplex = 5;

/** Cases that differ only in their calls share a client, and so its connection. */
const clients = new Map();

function clientFor({ host, port, serverTlsCert, clientTlsCreds, compression, messageReceiveLimit }) {
  const { cert, key } = clientTlsCreds ?? {};
  const options = {
    host,
    port,
    tls: serverTlsCert.length > 0 ? { ca: serverTlsCert, cert, key } : undefined,
    compression: compressions[compression],
    maxReceiveSize: messageReceiveLimit || undefined,
  };
  const identity =
    JSON.stringify(options, ["host", "port", "compression", "maxReceiveSize"]) + serverTlsCert + cert;
  if (!clients.has(identity))
    clients.set(identity, RpcClient.create({ ...options, services: { conformance: service } }));
  return clients.get(identity);
}

/** Makes one call, and tells what came of it. */
async function perform(wanted) {
  const method = service.methods.find(({ name }) => name === wanted.method);
  const requests = wanted.requestMessages.map((any) => schema.message(method.input.typeName).unpack(any));
  const timing = wanted.cancel && { case: "afterCloseSendMs", value: 0, ...definedOf(wanted.cancel) };
  const result = { payloads: [], numUnsentRequests: 0 };
  const cancellation = new AbortController();
  let onResponse = () => {};

  function afterCloseSend() {
    if (timing?.case === "afterCloseSendMs") setTimeout(() => cancellation.abort(), timing.value);
  }

  async function* requestStream() {
    for (const request of requests) {
      if (wanted.requestDelayMs) await sleep(wanted.requestDelayMs);
      const answered = new Promise((resolve) => {
        onResponse = resolve;
      });
      result.numUnsentRequests--;
      yield request;
      if (wanted.streamType === fullDuplex) await answered;
    }
    if (timing?.case === "beforeCloseSend") cancellation.abort();
    afterCloseSend();
  }

  const client = clientFor(wanted);
  const streamsRequests = ["client_streaming", "bidi_streaming"].includes(method.methodKind);
  if (streamsRequests) result.numUnsentRequests = requests.length;
  else afterCloseSend();
  try {
    const outcome = client.conformance[method.localName](streamsRequests ? requestStream() : requests[0], {
      metadata: withHeaders(wanted.requestHeaders),
      timeoutMs: wanted.timeoutMs,
      signal: cancellation.signal,
      onHeaders: (headers) => Object.assign(result, { responseHeaders: headersOf(headers) }),
      onTrailers: (trailers) => Object.assign(result, { responseTrailers: headersOf(trailers) }),
    });
    for await (const { payload = {} } of Symbol.asyncIterator in outcome ? outcome : [outcome]) {
      const count = result.payloads.push(payload);
      if (timing?.case === "afterNumResponses" && count === timing.value) cancellation.abort();
      onResponse();
    }
  } catch (error) {
    if (!(error instanceof RpcException)) throw error;
    result.error = { code: error.code, message: error.message, details: error.details };
  }
  return result;
}

/** A cancellation without a timing comes right after the last request. */
function definedOf({ cancelTiming }) {
  return cancelTiming.case ? cancelTiming : {};
}

const running = new Set();
for await (const wanted of readMessages("ClientCompatRequest")) {
  const done = perform(wanted)
    .then((value) => ({ case: "response", value }))
    .catch((error) => ({ case: "error", value: { message: error.stack } }))
    .then((result) => writeMessage("ClientCompatResponse", { testName: wanted.testName, result }))
    .finally(() => running.delete(done));
  // Some cases have deadlines of 200 ms, which hundreds of calls at once would use up.
  if (running.add(done).size >= 8) await Promise.race(running);
}
