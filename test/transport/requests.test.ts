// What a call looks like on the wire, and the options that shape it.

import { once } from "node:events";
import { createSecureServer } from "node:http2";
import { hostname } from "node:os";
import { gunzipSync, gzipSync, inflateSync } from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { RpcClient, StatusCode } from "../../src/index.ts";
import { createAuthority } from "../support/certificates.ts";
import { collect, echoClient, failureOf, Note, startEcho, texts } from "../support/echo.ts";
import { answer, frame, rawCall, rawServer, rawSession, rawStream } from "../support/raw-http2.ts";

const note = Note.toBinary({ text: "hi" });

/** The headers and the body of the one request that `call` makes. */
async function requestOf(options, call = (echo) => echo.say({ text: "hi" })) {
  let request = {};
  const { port } = await rawServer(async (stream, headers) => {
    request = { headers, body: Buffer.concat(await collect(stream.iterator({ destroyOnReturn: false }))) };
    answer(stream, frame(note));
  });
  await call(echoClient(port, options).echo);
  return { ...request, port };
}

test("no host header is sent, and handlers still see the caller's machine as host", async () => {
  const { headers, port } = await requestOf({});
  expect(headers).toMatchObject({ ":authority": `127.0.0.1:${port}`, "grpckit-host": hostname() });
  expect(headers.host).toBeUndefined();
  const own = await requestOf({}, (echo) => echo.say({}, { metadata: { host: "till-3" } }));
  expect([own.headers.host, own.headers["grpckit-host"]]).toEqual([undefined, "till-3"]);

  await using rig = await startEcho({
    say: (_, { metadata }) => ({ text: `${metadata.getAll("host")} ${metadata.has("grpckit-host")}` }),
  });
  expect((await rig.client.echo.say({})).text).toBe(`${hostname()} false`);
  for (const sent of [{ host: "python" }, { host: "proxy", "grpckit-host": "python" }]) {
    const { body } = await rawCall(rig.server.port, "/test.Echo/Say", frame(note), {
      ":authority": "shop",
      ...sent,
    });
    expect(Note.fromBinary(body.subarray(5)).text).toBe("python false");
  }
});

test("binary metadata is sent unpadded, and read either way", async () => {
  const values = [[], [1], [1, 2], [1, 2, 3]].map((bytes) => new Uint8Array(bytes));
  const { headers } = await requestOf({}, (echo) =>
    echo.say({}, { metadata: { "key-bin": values.slice(1) } }),
  );
  expect(headers["key-bin"]).toBe("AQ, AQI, AQID");
  await using rig = await startEcho({
    say: (_, { metadata }) => ({
      text: metadata
        .getAll("key-bin")
        .map((bytes) => [...bytes])
        .join(" "),
    }),
  });
  const { body } = await rawCall(rig.server.port, "/test.Echo/Say", frame(note), {
    "key-bin": ["AQ==,AQI", "AQ, AQI="],
  });
  expect(Note.fromBinary(body.subarray(5)).text).toBe("1 1,2 1 1,2");
});

test("a gRPC request that is not a POST gets 405", async () => {
  await using rig = await startEcho();
  expect((await rawCall(rig.server.port, "/test.Echo/Say", frame(note), { ":method": "PUT" })).http).toBe(
    405,
  );
});

test("the authority is the option, else the TLS name, else the address; the name in TLS has no final dot", async () => {
  const { ca, issue } = await createAuthority();
  const names = [
    { type: "dns", value: "shop.test" },
    { type: "ip", value: "127.0.0.1" },
  ];
  const server = createSecureServer(await issue("shop", names)).on("stream", (stream, headers) => {
    const text = `${headers[":scheme"]}://${headers[":authority"]} ${stream.session.socket.servername}`;
    answer(stream.resume(), frame(Note.toBinary({ text })));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const { port } = server.address();
  const seen = async (options) => (await echoClient(port, options).echo.say({})).text;
  expect(await seen({ tls: { ca } })).toBe(`https://127.0.0.1:${port} false`);
  expect(await seen({ tls: { ca, serverName: "shop.test" } })).toBe("https://shop.test shop.test");
  expect(await seen({ tls: { ca, serverName: "shop.test." }, authority: "eu.shop:8443" })).toBe(
    "https://eu.shop:8443 shop.test",
  );
});

test("tls.verify: false accepts any certificate, and warns", async () => {
  const tls = await (await createAuthority()).issue("other", [{ type: "dns", value: "other.test" }]);
  await using rig = await startEcho({}, { tls });
  await expect(echoClient(rig.server.port, { tls: {} }).echo.say({})).rejects.toThrow(/TLS handshake failed/);
  const logger = { warning: vi.fn(), isEnabled: () => false };
  const { echo } = echoClient(rig.server.port, { tls: { verify: false }, logger });
  expect((await echo.say({ text: "in" })).text).toBe("in");
  expect(logger.warning.mock.calls).toEqual([[expect.stringMatching(/^tls.verify is false.*127.0.0.1/)]]);
});

describe.each([
  ["gzip", gunzipSync],
  ["deflate", inflateSync],
])("%s", (compression, decompress) => {
  test("a client compresses by its own option or a call's, which can also turn it off", async () => {
    const byCall = (option) => (echo) => echo.say({ text: "hi" }, { compression: option });
    for (const { headers, body } of [
      await requestOf({ compression }),
      await requestOf({}, byCall(compression)),
    ]) {
      expect([headers["grpc-encoding"], body[0]]).toEqual([compression, 1]);
      expect(decompress(body.subarray(5))).toEqual(Buffer.from(note));
    }
    const { headers, body } = await requestOf({ compression }, byCall("identity"));
    expect([headers["grpc-encoding"], body]).toEqual([undefined, frame(note)]);
  });

  test("a server compresses only for a client that accepts it", async () => {
    await using rig = await startEcho({}, { cliConfig: { "rpc-compression": compression } });
    const bodyFor = async (headers) =>
      (await rawCall(rig.server.port, "/test.Echo/Say", frame(note), headers)).body;
    const compressed = await bodyFor({ "grpc-accept-encoding": `identity, ${compression}` });
    expect([compressed[0], decompress(compressed.subarray(5))]).toEqual([1, Buffer.from(note)]);
    expect(await bodyFor({})).toEqual(frame(note));
    expect(await bodyFor({ "grpc-accept-encoding": `x-${compression}` })).toEqual(frame(note));
  });

  test("large and small messages keep their order, and come before a failure", async () => {
    const sent = [3_000_000, 1, 0, 40_000, 70_000, 2, 500_000].map((size, i) => String(i).repeat(size));
    const options = { cliConfig: { "rpc-compression": compression }, client: { compression } };
    await using rig = await startEcho({}, options);
    for (const service of [rig.client.echo, rig.client.results]) {
      const received = await texts(service.chat(sent.map((text) => ({ text }))));
      expect(received.map((text, i) => text === sent[i])).toEqual(sent.map(() => true));
      expect((await service.say({ text: sent[0] })).text.length).toBe(sent[0].length);
    }
  });
});

test("a server that is sent an unknown compression says which it knows", async () => {
  await using rig = await startEcho();
  const stream = rawStream(rawSession(rig.server.port), "/test.Echo/Chat", { "grpc-encoding": "br" });
  const [headers] = await once(stream, "response");
  expect(headers).toMatchObject({ "grpc-status": "12", "grpc-accept-encoding": "identity,gzip,deflate" });
});

test("each of the four limits on size names itself, and leaves the other direction alone", async () => {
  const say = ({ count }) => ({ data: new Uint8Array(count) });
  const large = { data: new Uint8Array(2000) };
  for (const [options, name, refused, passed] of [
    [{ client: { maxSendSize: 1000 } }, "the client's maxSendSize", large, { count: 2000 }],
    [{ client: { maxReceiveSize: 1000 } }, "the client's maxReceiveSize", { count: 2000 }, large],
    [
      { client: { maxMessageSize: 1000, maxSendSize: 3000 } },
      "the client's maxMessageSize",
      { count: 2000 },
      large,
    ],
    [
      { cliConfig: { "rpc-max-receive-size": 1000 } },
      "the server's rpc-max-receive-size",
      large,
      { count: 2000 },
    ],
    [{ cliConfig: { "rpc-max-send-size": 1000 } }, "the server's rpc-max-send-size", { count: 2000 }, large],
  ]) {
    await using rig = await startEcho({ say }, options);
    await rig.client.echo.say(passed);
    for (const compression of ["identity", "gzip"]) {
      expect(await failureOf(rig.client.echo.say(refused, { compression }))).toMatchObject({
        code: StatusCode.RESOURCE_EXHAUSTED,
        message: expect.stringContaining(`${name} (1000 bytes)`),
      });
    }
  }
});

test("an empty message may be marked as compressed", async () => {
  await using rig = await startEcho();
  for (const body of [Buffer.alloc(0), gzipSync("")])
    expect(
      (await rawCall(rig.server.port, "/test.Echo/Say", frame(body, 1), { "grpc-encoding": "gzip" })).code,
    ).toBe(0);
});

test.each([
  [{ compression: "br" }, /^compression must be/],
  [{ maxSendSize: 0 }, /^maxSendSize must be/],
  [{ maxReceiveSize: "4MB" }, /^maxReceiveSize must be/],
  [{ authority: "a/b" }, /^authority must be/],
  [{ authority: "user@shop" }, /^authority must be/],
  [{ httpProxy: "socks5://me:secret@proxy" }, /^httpProxy must be(?!.*secret)/],
  [{ token: 5 }, /^token must be/],
  [{ tls: { verify: "no" } }, /^tls.verify must be/],
  [{ retry: true }, /^retry must be/],
  [{ retry: { attempts: 0 } }, /^retry.attempts must be/],
  [{ retry: { codes: ["UNAVAILABLE"] } }, /^retry.codes must be/],
  [{ retry: { firstDelayMs: 10, maxDelayMs: 5 } }, /^retry.maxDelayMs must be/],
  [{ retry: { attempt: 2 } }, /^retry has no option "attempt"/],
  [{ addresses: "shop:1" }, /^addresses must be/],
  [{ addresses: ["unix://relative"] }, /^addresses: .*unix:\/\/\/absolute/],
])("the client option %j is refused by name", (options, message) => {
  expect(() => RpcClient.create({ services: {}, ...options })).toThrow(message);
});

test.each([
  [{ cliConfig: { "rpc-compression": "br" } }, /rpc-compression.*expected gzip/],
  [{ cliConfig: { "rpc-max-send-size": 0 } }, /rpc-max-send-size/],
  [{ cliConfig: { "rpc-max-connection-age": -1 } }, /rpc-max-connection-age/],
  [{ port: null }, /^port can be null only/],
  [{ unixSocket: "" }, /^unixSocket: /],
  [{ unixSocket: `/${"long".repeat(40)}` }, /^unixSocket: .*longer than/],
  [{ unixSocket: { path: "a", mode: "660" } }, /^unixSocket.mode/],
])("the server option %j is refused by name", async (options, message) => {
  await expect(startEcho({}, options)).rejects.toThrow(message);
});
