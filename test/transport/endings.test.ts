// What a client makes of a call that ends while its connection is ending too.
import { constants } from "node:http2";
import { expect, test } from "vitest";
import { StatusCode } from "../../src/index.ts";
import { echoClient, failureOf, Note, until } from "../support/echo.ts";
import { answer, frame, rawServer } from "../support/raw-http2.ts";

/** Holds each call, and sends a graceful GOAWAY once it has `count` of them. */
async function leavingServer(count) {
  const streams = [];
  let noticed = false;
  const server = await rawServer((stream) => {
    if (streams.push(stream) < count) return;
    stream.session.ping(() => {
      noticed = true;
    });
    stream.session.goaway();
  });
  return { ...server, streams, noticed: () => until(() => noticed).toBe(true) };
}

test.each([
  ["NGHTTP2_INTERNAL_ERROR", "INTERNAL"],
  ["NGHTTP2_ENHANCE_YOUR_CALM", "RESOURCE_EXHAUSTED"],
])("after a graceful GOAWAY, a reset with %s is still %s, also for the last call", async (reset, status) => {
  const server = await leavingServer(2);
  const { echo } = echoClient(server.port, { timeoutMs: 0 });
  const failures = [failureOf(echo.say({})), failureOf(echo.say({}))];
  await server.noticed();
  for (const [index, stream] of server.streams.entries()) {
    stream.close(constants[reset]);
    expect(StatusCode[(await failures[index]).code]).toBe(status);
  }
});

test.each(["destroy", "resetAndDestroy"])(
  "after a graceful GOAWAY, a socket's %s is UNAVAILABLE",
  async (cut) => {
    const server = await leavingServer(1);
    const failure = failureOf(echoClient(server.port).echo.say({}));
    await server.noticed();
    server.sockets[0][cut]();
    expect((await failure).code).toBe(StatusCode.UNAVAILABLE);
  },
);

test("an upload that starts with a large message, and never left its queue, goes to the next connection", async () => {
  const { server, port, sockets } = await rawServer((stream) => {
    let size = 0;
    stream.on("data", (chunk) => {
      size += chunk.length;
    });
    if (sockets.length > 1) stream.on("end", () => answer(stream, frame(Note.toBinary({ count: size }))));
  });
  server.updateSettings({ maxConcurrentStreams: 1 });
  const { echo } = echoClient(port);
  const blocking = failureOf(echo.say({}));
  const large = { data: new Uint8Array(2_000_000) };
  let pulled = false;
  const queued = echo.upload(
    (function* () {
      pulled = true;
      yield large;
    })(),
  );
  await until(() => pulled).toBe(true);
  sockets[0].destroy();
  expect((await queued).count).toBe(frame(Note.toBinary(large)).length);
  expect((await blocking).code).toBe(StatusCode.UNAVAILABLE);
});
