// Windows that follow the link, and the budget that holds senders back.
import { once } from "node:events";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { StatusCode } from "../../src/index.ts";
import { startRelay } from "../interop/support/relay.ts";
import { aborted, echoClient, failureOf, Note, startEcho, texts, until } from "../support/echo.ts";
import { answer, frame, rawCall, rawServer, rawSession, rawStream } from "../support/raw-http2.ts";

const KiB = 1024;
const MiB = 1024 * KiB;
const bytes = (size) => ({ data: new Uint8Array(size) });
const large = frame(Note.toBinary(bytes(8 * MiB)));
const budgetOf = (size) => ({ cliConfig: { "rpc-max-request-memory": size } });
const windowOf = (session) => session.remoteSettings.initialWindowSize;
const outcome = (call) =>
  call.then(
    () => "ok",
    ({ code, message }) => `${StatusCode[code]} ${message}`,
  );

/** Uploads until the server's window has grown past the size of the upload. */
async function warmUp(session) {
  for (let i = 0; i < 20 && !(windowOf(session) > 8 * MiB); i++)
    await once(rawStream(session, "/test.Echo/Say").end(large).resume(), "close");
}

test("a server's window grows with the link, and shrinks again when calls stall in it", async () => {
  await using rig = await startEcho({ upload: (_, { signal }) => aborted(signal) });
  await using relay = await startRelay(rig.server.port, 200);
  const session = rawSession(relay.port);
  await warmUp(session);
  expect(windowOf(session)).toBe(16 * MiB);
  const messages = Buffer.concat(Array(4).fill(frame(Note.toBinary(bytes(40 * KiB)))));
  for (let i = 0; i < 128; i++) rawStream(session, "/test.Echo/Upload").write(messages);
  await until(() => windowOf(session)).toBe(256 * KiB);
  await once(
    rawStream(session, "/test.Echo/Say")
      .end(frame(Note.toBinary(bytes(MiB))))
      .resume(),
    "trailers",
  );
  session.destroy();
});

test("a client's window grows too, and bounds a reader that then stalls", async () => {
  let window = 0;
  let sent = 0;
  const { port } = await rawServer(async (stream, headers) => {
    window = windowOf(stream.session);
    if (headers[":path"].endsWith("Say")) return answer(stream.resume(), large);
    stream.resume().respond({ "content-type": "application/grpc" });
    const message = frame(Note.toBinary(bytes(256 * KiB)));
    while (!stream.destroyed && sent < 100 * MiB) {
      await new Promise((written) => stream.write(message, written));
      sent += message.length;
    }
  });
  await using relay = await startRelay(port, 200);
  const { echo } = echoClient(relay.port);
  for (let i = 0; i < 20 && window <= 8 * MiB; i++) await echo.say({});
  expect(window).toBe(16 * MiB);
  await echo.download({}).next();
  await until(() => sent).toBeGreaterThan(15 * MiB);
  for (let i = 0; i < 2; i++) await echo.say({});
  expect(sent).toBeLessThan(17 * MiB);
});

test("large requests take turns in the budget, while small calls go on", async () => {
  const gate = deferred();
  let inside = 0;
  let most = 0;
  const say = async () => {
    most = Math.max(most, ++inside);
    await gate.promise;
    inside--;
    return {};
  };
  await using rig = await startEcho({ say }, budgetOf(32 * MiB));
  const calls = Array.from({ length: 12 }, () =>
    outcome(echoClient(rig.server.port).echo.say(bytes(5 * MiB))),
  );
  await until(() => [inside, rig.server.pendingCalls.length]).toEqual([3, 12]);
  expect(await texts(rig.client.echo.chat([{ text: "small" }]))).toEqual(["small"]);
  gate.resolve();
  expect(await Promise.all(calls)).toEqual(Array(12).fill("ok"));
  expect(most).toBe(3);
});

test("streams of large messages, compressed or not, never block each other", async () => {
  const upload = async (notes) => ({ count: (await texts(notes)).length });
  await using rig = await startEcho(
    { upload },
    { cliConfig: { "rpc-max-request-memory": 16 * MiB, "rpc-max-message-size": 4 * MiB } },
  );
  const calls = Array.from({ length: 6 }, (_, i) =>
    rig.client.echo.upload(Array(5).fill(bytes(3 * MiB)), { compression: i % 2 ? "gzip" : "identity" }),
  );
  expect((await Promise.all(calls)).map(({ count }) => count)).toEqual(Array(6).fill(5));
});

test("more senders than can wait are refused by the setting's name, as is a message that could never fit", async () => {
  const gate = deferred();
  await using rig = await startEcho({ say: () => gate.promise }, budgetOf(4 * MiB));
  const refusal = /^RESOURCE_EXHAUSTED .*rpc-max-request-memory/;
  const calls = Array.from({ length: 20 }, () => outcome(rig.client.echo.say(bytes(MiB))));
  expect(await Promise.race(calls)).toMatch(refusal);
  gate.resolve({});
  expect(await Promise.all(calls)).toContain("ok");
  expect(await outcome(rig.client.echo.say(bytes(5 * MiB)))).toMatch(refusal);
  const bomb = frame(gzipSync(Note.toBinary(bytes(5 * MiB))), 1);
  expect(
    (await rawCall(rig.server.port, "/test.Echo/Say", bomb, { "grpc-encoding": "gzip" })).message,
  ).toMatch(/rpc-max-request-memory/);
  expect(await outcome(rig.client.echo.say(bytes(MiB)))).toBe("ok");
});

test("a cancelled call's request counts until its handler lets go of it", async () => {
  const gate = deferred();
  let runs = 0;
  const say = () => (++runs === 1 ? gate.promise : {});
  await using rig = await startEcho({ say }, budgetOf(8 * MiB));
  const controller = new AbortController();
  const first = failureOf(rig.client.echo.say(bytes(3 * MiB), { signal: controller.signal }));
  await until(() => runs).toBe(1);
  controller.abort();
  await first;
  expect(await outcome(rig.client.echo.say(bytes(3 * MiB), { timeoutMs: 500 }))).toMatch(
    /^DEADLINE_EXCEEDED/,
  );
  gate.resolve({});
  expect(await outcome(rig.client.echo.say(bytes(3 * MiB)))).toBe("ok");
});

test("a message that is announced and never sent gives its room up to one that waits", async () => {
  await using rig = await startEcho({}, budgetOf(8 * MiB));
  const session = rawSession(rig.server.port);
  const idler = rawStream(session, "/test.Echo/Say");
  const refused = once(idler, "response");
  await new Promise((sent) => idler.write(frame(Buffer.alloc(0), 0, 3 * MiB), sent));
  await new Promise((answered) => session.ping(answered));
  expect(await outcome(rig.client.echo.say(bytes(3 * MiB)))).toBe("ok");
  expect(decodeURIComponent((await refused)[0]["grpc-message"])).toMatch(/arrives so slowly/);
  session.destroy();
});
