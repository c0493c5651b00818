// How a server ends its connections: gRFC A9, and the cap on their number.
import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { startRelay } from "../interop/support/relay.ts";
import { createAuthority } from "../support/certificates.ts";
import { aborted, echoClient, Note, rootLog, startEcho, texts, until } from "../support/echo.ts";
import { frame, rawSession, rawStream } from "../support/raw-http2.ts";

const noLastStream = 2 ** 31 - 1;
const peerPort = { say: (_, { peer }) => ({ count: peer.port }) };

function silentConnection(port) {
  const socket = connect(port, "127.0.0.1")
    .on("error", () => {})
    .resume();
  onTestFinished(() => socket.destroy());
  return socket;
}

test.each([
  ["rpc-max-connection-age", "max_age"],
  ["rpc-max-connection-idle", "max_idle"],
])("%s gives notice with its reason", async (setting, reason) => {
  await using rig = await startEcho({}, { cliConfig: { [setting]: 0.2 } });
  const session = rawSession(rig.server.port);
  const closed = once(session, "close");
  const [code, lastStreamId, data] = await once(session, "goaway");
  expect([code, lastStreamId, String(data)]).toEqual([0, noLastStream, reason]);
  await closed;
});

test("a connection with a call is not idle, and a call outlives its connection's age", async () => {
  for (const [setting, reconnects] of [
    ["rpc-max-connection-idle", false],
    ["rpc-max-connection-age", true],
  ]) {
    await using rig = await startEcho(peerPort, { cliConfig: { [setting]: 0.3 } });
    const { echo } = rig.client;
    const end = deferred();
    const chat = echo.chat(
      (async function* () {
        yield {};
        yield end.promise;
      })(),
    );
    await chat.next();
    const { count: before } = await echo.say({});
    // One that came later has been sent away, so the time has passed for ours too.
    await once(rawSession(rig.server.port), "close");
    await once(rawSession(rig.server.port), "close");
    expect((await echo.say({})).count !== before).toBe(reconnects);
    end.resolve({ text: "still here" });
    expect(await texts(chat)).toEqual(["still here"]);
  }
});

test.each(["plain text", "TLS"])(
  "calls too large to send again survive renewals over a long link, in %s",
  async (kind) => {
    const { ca, issue } = await createAuthority();
    const [serving, dialling] = kind === "TLS" ? [{ tls: await issue("server") }, { tls: { ca } }] : [];
    const ports = new Set();
    let runs = 0;
    const upload = async (notes, { peer }) => {
      ports.add(peer.port);
      runs++;
      return { count: (await texts(notes)).length };
    };
    await using rig = await startEcho(
      { upload },
      { ...serving, cliConfig: { "rpc-max-connection-age": 0.3 } },
    );
    await using relay = await startRelay(rig.server.port, 50);
    const { echo } = echoClient(relay.port, dialling);
    let sent = 0;
    const loop = async () => {
      while (ports.size < 4 && sent++ < 2000)
        expect((await echo.upload(Array(3).fill({ data: new Uint8Array(400_000) }))).count).toBe(3);
    };
    await Promise.all([loop(), loop(), loop()]);
    expect(runs).toBe(sent);
  },
);

test("a call that is on its way when the server stops is served", async () => {
  await using rig = await startEcho();
  await using relay = await startRelay(rig.server.port, 200);
  const session = rawSession(relay.port);
  await once(session, "localSettings");
  const stream = rawStream(session, "/test.Echo/Say").end(frame(Note.toBinary({ text: "late" })));
  const stopped = rig.server.shutdown();
  expect((await once(stream.resume(), "trailers"))[0]["grpc-status"]).toBe("0");
  await stopped;
});

test("idle connections give way at the cap, a client between calls last, and it is logged once", async () => {
  await using rig = await startEcho(peerPort, { cliConfig: { "rpc-max-connections": 16 } });
  const { count: before } = await rig.client.echo.say({});
  const sockets = Array.from({ length: 100 }, () => silentConnection(rig.server.port));
  await until(() => sockets.filter((socket) => !socket.destroyed).length).toBeLessThan(16);
  await echoClient(rig.server.port, { timeoutMs: 0 }).echo.say({});
  expect((await rig.client.echo.say({})).count).toBe(before);
  expect(rootLog(rig).match(/rpc-max-connections/g)).toHaveLength(1);
});

test("a newcomer gets in when every connection has a call, and none of those is cut", async () => {
  let open = 0;
  async function* download(_, { signal }) {
    open++;
    yield {};
    await aborted(signal);
    open--;
  }
  await using rig = await startEcho({ download }, { cliConfig: { "rpc-max-connections": 4 } });
  const streams = [1, 2, 3].map(() => echoClient(rig.server.port).echo.download({}));
  for (const stream of streams) await stream.next();
  for (const text of ["a", "b", "c"])
    expect((await echoClient(rig.server.port, { timeoutMs: 0 }).echo.say({ text })).text).toBe(text);
  expect(open).toBe(3);
  for (const stream of streams) await stream.return();
});
