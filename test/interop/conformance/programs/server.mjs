// The server under test: ConformanceService as its schema describes it, on grpckit's public API.
// Arguments: the folder of the schemas, and further settings as JSON.
import { setTimeout as sleep } from "node:timers/promises";
import { RpcException, RpcServer } from "grpckit";
import { headersOf, readMessages, schema, service, typeNamed, withHeaders, writeMessage } from "./compat.mjs";

const packed = (message) => schema.message(message.$typeName).pack(message);

/** What the server saw of a call. */
function infoOf(call, requests) {
  return {
    requestHeaders: headersOf(call.metadata),
    timeoutMs: call.deadline && call.deadline.getTime() - Date.now(),
    requests: requests.map(packed),
  };
}

/** A call that fails before any response tells what it saw in the details of its error. */
function failureOf({ code, message = "", details }, info) {
  const seen = info ? [typeNamed("ConformancePayload.RequestInfo").pack(info)] : [];
  return RpcException.status(code, message, { details: [...details, ...seen] });
}

function setMetadata(call, definition) {
  withHeaders(definition?.responseHeaders, call.headers);
  withHeaders(definition?.responseTrailers, call.trailers);
}

async function delay({ signal }, definition) {
  if (definition?.responseDelayMs) await sleep(definition.responseDelayMs, undefined, { signal });
}

async function respondOnce(requests, call) {
  const definition = requests[0]?.responseDefinition;
  const requestInfo = infoOf(call, requests);
  setMetadata(call, definition);
  await delay(call, definition);
  if (definition?.response.case === "error") throw failureOf(definition.response.value, requestInfo);
  return { payload: { data: definition?.response.value, requestInfo } };
}

/** Sends the responses from number `from` on, and then the error, if there is one. */
async function* respondInFull(call, definition, requestInfo, from = 0) {
  const { responseData = [], error } = definition ?? {};
  if (responseData.length > 0 && from === 0) call.sendHeaders();
  for (let index = from; index < responseData.length; index++) {
    await delay(call, definition);
    yield { payload: { data: responseData[index], requestInfo: index === 0 ? requestInfo : undefined } };
  }
  if (error) throw failureOf(error, responseData.length === 0 ? requestInfo : undefined);
}

const manager = {
  unary: (request, call) => respondOnce([request], call),
  idempotentUnary: (request, call) => respondOnce([request], call),

  async clientStream(stream, call) {
    const requests = [];
    for await (const request of stream) requests.push(request);
    return respondOnce(requests, call);
  },

  serverStream(request, call) {
    setMetadata(call, request.responseDefinition);
    return respondInFull(call, request.responseDefinition, infoOf(call, [request]));
  },

  async *bidiStream(stream, call) {
    let first;
    let unanswered = [];
    let sent = 0;
    for await (const request of stream) {
      if (!first) setMetadata(call, request.responseDefinition);
      first ??= request;
      unanswered.push(request);
      if (!first.fullDuplex) continue;
      const data = first.responseDefinition?.responseData[sent];
      if (!data) break;
      if (sent === 0) call.sendHeaders();
      const requestInfo = sent === 0 ? infoOf(call, unanswered) : { requests: unanswered.map(packed) };
      await delay(call, first.responseDefinition);
      yield { payload: { data, requestInfo } };
      unanswered = [];
      sent++;
    }
    yield* respondInFull(call, first?.responseDefinition, infoOf(call, unanswered), sent);
  },
};

const { value: wanted } = await readMessages("ServerCompatRequest").next();
const { cert, key } = wanted.serverCreds ?? {};
const clientCa = wanted.clientTlsCert.length > 0 ? wanted.clientTlsCert : undefined;
const limit = wanted.messageReceiveLimit;
const server = await RpcServer.start({
  host: "127.0.0.1",
  port: 0,
  services: [{ name: "conformance", service, manager }],
  tls: wanted.useTls ? { cert, key, clientCa } : undefined,
  withStopSignals: true,
  cliConfig: {
    ...(limit > 0 && { "rpc-max-receive-size": limit }),
    ...JSON.parse(process.argv[3] ?? "{}"),
  },
});
writeMessage("ServerCompatResponse", { host: "127.0.0.1", port: server.port, pemCert: cert });
await server.waitShutdown();
process.exit();
