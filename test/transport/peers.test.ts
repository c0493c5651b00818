// Our client against servers of grpc-js, on which nice-grpc's are built too.

import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { StatusCode } from "../../src/index.ts";
import { MemoryBudget } from "../../src/transport/memory-budget.ts";
import { Listener } from "../../src/transport/serve/listener.ts";
import { Echo, echoClient, failureOf, Note } from "../support/echo.ts";

const serialize = (note) => Buffer.from(Note.toBinary(note));
const deserialize = (bytes) => Note.fromBinary(bytes);

async function grpcJsServer(handlers, options = {}) {
  const server = new grpc.Server(options);
  for (const [name, handler] of Object.entries(handlers)) {
    const method = Echo.method[name];
    const kind = { say: "unary", upload: "clientStream", download: "serverStream" }[name];
    server.register(`/test.Echo/${method.name}`, handler, serialize, deserialize, kind);
  }
  onTestFinished(() => server.forceShutdown());
  const bind = promisify(server.bindAsync).bind(server);
  return { server, port: await bind("127.0.0.1:0", grpc.ServerCredentials.createInsecure()) };
}

test("a refusal is sent again by the client that was refused, and not by one that hears of it", async () => {
  let refusals = 0;
  const draining = await Listener.open({
    host: "127.0.0.1",
    port: 0,
    limit: { bytes: 100, name: "the limit" },
    memory: new MemoryBudget({ bytes: 10_000, name: "the budget" }),
    maxMetadataSize: 1000,
    maxConnections: 10,
    maxAgeMs: Infinity,
    maxIdleMs: Infinity,
    onCall(call) {
      refusals++;
      call.refuse("draining");
    },
  });
  onTestFinished(() => draining.close(0));
  const [{ port }] = draining.addresses;
  const direct = echoClient(port, { timeoutMs: 0 });
  expect((await failureOf(direct.echo.say({}))).message).toBe("draining");
  expect(refusals).toBe(3);

  const onward = new grpc.Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  onTestFinished(() => onward.close());
  let runs = 0;
  const middle = await grpcJsServer({
    say({ request }, reply) {
      runs++;
      onward.makeUnaryRequest("/test.Echo/Say", serialize, deserialize, request, reply);
    },
  });
  const failure = await failureOf(echoClient(middle.port, { timeoutMs: 0 }).echo.say({}));
  expect(failure).toMatchObject({ code: StatusCode.UNAVAILABLE, message: "draining" });
  expect(runs).toBe(1);
});

test("calls queued behind a limit on streams each run once, while the server renews its connections", async () => {
  const ran = [];
  const { port } = await grpcJsServer(
    { say: ({ request }, reply) => ran.push(request.count) && setTimeout(reply, 2, null, request) },
    { "grpc.max_concurrent_streams": 5, "grpc.max_connection_age_ms": 50 },
  );
  const { echo } = echoClient(port);
  const counts = Array.from({ length: 200 }, (_, count) => count);
  const replies = await Promise.all(counts.map((count) => echo.say({ count })));
  expect(replies.map(({ count }) => count)).toEqual(counts);
  expect(ran.sort((a, b) => a - b)).toEqual(counts);
});

test("an early error ends an endless upload, and a forced shutdown a stream", async () => {
  const { server, port } = await grpcJsServer({
    upload: (_, reply) => reply({ code: StatusCode.INVALID_ARGUMENT, details: "trop tôt" }),
    download: (call) => call.write({ text: "first" }),
  });
  const { echo } = echoClient(port);
  function* endless() {
    for (;;) yield { data: new Uint8Array(10_000) };
  }
  await expect(echo.upload(endless())).rejects.toThrow("trop tôt");
  const stream = echo.download({});
  await stream.next();
  server.forceShutdown();
  expect([StatusCode.UNAVAILABLE, StatusCode.CANCELLED]).toContain((await failureOf(stream.next())).code);
});
