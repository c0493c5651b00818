import { connect as connectHttp2, constants } from "node:http2";
import { connect } from "node:net";
import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { StatusCode } from "../../src/index.ts";
import { aborted, collect, echoClient, failureOf, Note, startEcho, texts, until } from "../support/echo.ts";
import { answer, frame, rawCall, rawServer, rawSession, rawStream, tcpServer } from "../support/raw-http2.ts";

const note = Note.toBinary({ text: "hi" });
const { INTERNAL, UNIMPLEMENTED, RESOURCE_EXHAUSTED, UNAVAILABLE, UNKNOWN } = StatusCode;

test.each([
  ["no message", Buffer.alloc(0), {}, UNIMPLEMENTED, /got none/],
  ["two messages", Buffer.concat([frame(note), frame(note)]), {}, UNIMPLEMENTED, /got several/],
  ["half a message", frame(note, 0, 100), {}, INTERNAL, /middle of a message/],
  ["half a prefix", Buffer.alloc(3), {}, INTERNAL, /middle of a message/],
  ["a wrong flag", frame(note, 7), {}, INTERNAL, /not hold gRPC messages/],
  ["a length of 4 GiB", frame(note, 0, 2 ** 32 - 1), {}, RESOURCE_EXHAUSTED, /rpc-max-message-size/],
  ["a message that is not protobuf", frame(Buffer.from([10, 200])), {}, INTERNAL, /not a valid test.Note/],
  ["compression that is not declared", frame(gzipSync(note), 1), {}, INTERNAL, /compressed/],
  ["unknown compression", frame(note, 1), { "grpc-encoding": "snappy" }, UNIMPLEMENTED, /snappy/],
  [
    "unknown compression of no message",
    frame(note),
    { "grpc-encoding": "snappy" },
    UNIMPLEMENTED,
    /snappy.*gzip/,
  ],
  ["damaged compression", frame(note, 1), { "grpc-encoding": "gzip" }, INTERNAL, /cannot decompress/],
  ["a malformed timeout", frame(note), { "grpc-timeout": "soon" }, INTERNAL, /grpc-timeout/],
])("the server answers %s with a status", async (_, body, headers, code, message) => {
  await using rig = await startEcho();
  expect(await rawCall(rig.server.port, "/test.Echo/Say", body, headers)).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
  expect(rig.server.pendingCalls).toEqual([]);
});

test("the server takes compression, long timeouts and odd metadata, and turns other content away", async () => {
  await using rig = await startEcho({
    say: ({ text }, { metadata }) => ({ text: text + (metadata.get("name") ?? "") }),
  });
  const say = async (body, headers) =>
    Note.fromBinary((await rawCall(rig.server.port, "/test.Echo/Say", body, headers)).body.subarray(5)).text;
  expect(await say(frame(gzipSync(note), 1), { "grpc-encoding": "gzip" })).toBe("hi");
  expect(await say(frame(deflateSync(note), 1), { "grpc-encoding": "deflate" })).toBe("hi");
  expect(await say(frame(note), { "grpc-timeout": "99999999H" })).toBe("hi");
  expect(await say(frame(note), { name: "Zo\xeb", "odd!key": "x" })).toBe("hiZo%EB");
  expect(
    (await rawCall(rig.server.port, "/test.Echo/Say", "{}", { "content-type": "application/json" })).http,
  ).toBe(415);
});

test("a handler cannot turn a malformed upload into a success", async () => {
  await using rig = await startEcho({
    upload: (notes) =>
      collect(notes).then(
        () => ({}),
        () => ({}),
      ),
  });
  const body = Buffer.concat([frame(note), frame(Buffer.from([10, 200]))]);
  expect((await rawCall(rig.server.port, "/test.Echo/Upload", body)).code).toBe(INTERNAL);
});

test("the server enforces a deadline that its client does not, even if that has stopped reading", async () => {
  await using rig = await startEcho({
    *download() {
      for (;;) yield { data: new Uint8Array(65_536) };
    },
  });
  const stream = rawStream(rawSession(rig.server.port), "/test.Echo/Download", { "grpc-timeout": "100m" });
  stream.end(frame(note));
  await until(() => stream.closed).toBe(true);
  expect(rig.server.pendingCalls).toEqual([]);
});

test("random bodies always get a status, and leave the server well", async () => {
  await using rig = await startEcho();
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 12 }),
    fc.uint8Array({ maxLength: 30 }).chain((bytes) => fc.constantFrom(frame(bytes), frame(bytes, 1))),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom("Say", "Upload", "Chat"),
      fc.array(piece, { maxLength: 4 }),
      async (method, pieces) => {
        const { code } = await rawCall(rig.server.port, `/test.Echo/${method}`, Buffer.concat(pieces), {
          "grpc-encoding": "gzip",
        });
        expect([0, INTERNAL, UNIMPLEMENTED, RESOURCE_EXHAUSTED]).toContain(code);
      },
    ),
    { seed: 6, numRuns: 150 },
  );
  expect((await rig.client.echo.say({ text: "well" })).text).toBe("well");
});

test.each([
  ["no response", (stream) => answer(stream, ""), UNIMPLEMENTED, /got none/],
  ["half a response", (stream) => answer(stream, frame(note, 0, 99)), INTERNAL, /middle of a message/],
  [
    "a response that is not protobuf",
    (stream) => answer(stream, frame(Buffer.from([10, 200]))),
    INTERNAL,
    /ran, but/,
  ],
  ["no status", (stream) => answer(stream, frame(note), { other: "1" }), UNKNOWN, /no grpc-status/],
  [
    "no trailers",
    (stream) => stream.end(frame(note), stream.respond({ "content-type": "application/grpc" })),
    INTERNAL,
    /without a status/,
  ],
  [
    "an unknown status",
    (stream) => answer(stream, "", { "grpc-status": "99", "grpc-message": "100% x" }),
    UNKNOWN,
    /^100% x$/,
  ],
  [
    "damaged details",
    (stream) => answer(stream, "", { "grpc-status": "5", "grpc-status-details-bin": "/w" }),
    5,
    /^$/,
  ],
  [
    "a balancer's page",
    (stream) => stream.end("<html>", stream.respond({ ":status": 503 })),
    UNAVAILABLE,
    /HTTP 503/,
  ],
  [
    "a web page",
    (stream) => stream.end("<html>", stream.respond({ "content-type": "text/html" })),
    UNKNOWN,
    /text\/html/,
  ],
  [
    "a status that is not digits",
    (stream) => answer(stream, frame(note), { "grpc-status": "0x0" }),
    UNKNOWN,
    /0x0/,
  ],
  [
    "a success in headers that a message follows",
    (stream) =>
      stream.end(frame(note), stream.respond({ "content-type": "application/grpc", "grpc-status": "0" })),
    INTERNAL,
    /without a status/,
  ],
  [
    "a failure in headers that an empty body follows",
    (stream) =>
      stream.end(
        stream.respond({ "content-type": "application/grpc", "grpc-status": "5", "grpc-message": "gone" }),
      ),
    5,
    /^gone$/,
  ],
  [
    "trailers, over a status in the headers",
    (stream) => answer(stream, "", { "grpc-status": "7" }, { "grpc-status": "0" }),
    7,
    /^$/,
  ],
  [
    "unknown compression",
    (stream) => answer(stream, frame(note, 1), undefined, { "grpc-encoding": "snappy" }),
    INTERNAL,
    /snappy.*gzip/,
  ],
  [
    "another codec",
    (stream) => answer(stream, frame(note), undefined, { "content-type": "application/grpc+json" }),
    INTERNAL,
    /not protobuf/,
  ],
  [
    "gRPC-Web",
    (stream) => answer(stream, frame(note), undefined, { "content-type": "application/grpc-web" }),
    UNKNOWN,
    /not gRPC/,
  ],
  ["a reset", (stream) => stream.close(constants.NGHTTP2_INTERNAL_ERROR), INTERNAL, /HTTP\/2 code 2/],
  ["a hang-up", (stream) => stream.session.destroy(), UNAVAILABLE, /lost the connection/],
])("the client reports %s", async (_, misbehave, code, message) => {
  const { port } = await rawServer((stream) => stream.resume().on("end", () => misbehave(stream)));
  expect(await failureOf(echoClient(port).echo.say({}))).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test("the client reads compressed and plain responses in order", async () => {
  const frames = ["a", "b", "c", "d"].map((text, i) =>
    i % 2 ? frame(Note.toBinary({ text })) : frame(gzipSync(Note.toBinary({ text })), 1),
  );
  const { port } = await rawServer((stream) =>
    answer(stream.resume(), Buffer.concat(frames), undefined, { "grpc-encoding": "gzip" }),
  );
  expect(await texts(echoClient(port).echo.download({}))).toEqual(["a", "b", "c", "d"]);
});

test("the client says so at once when the server speaks something else", async () => {
  const { port } = await tcpServer((socket) => socket.resume().write("HTTP/1.1 400 Bad Request\r\n\r\n"));
  await expect(echoClient(port).echo.say({})).rejects.toThrow(/does not speak HTTP\/2/);
});

test("a reset with NO_ERROR cancels a call whose handler is not reading", async () => {
  let signal: AbortSignal;
  const upload = (_, call) => {
    signal = call.signal;
    return aborted(signal);
  };
  await using rig = await startEcho({ upload });
  const socket = connect(rig.server.port, "127.0.0.1");
  const session = connectHttp2("http://test", { createConnection: () => socket }).on("error", () => {});
  const stream = rawStream(session, "/test.Echo/Upload");
  const large = frame(Note.toBinary({ data: new Uint8Array(30_000) }));
  await new Promise((sent) => stream.write(Buffer.concat(Array(5).fill(large)), sent));
  await new Promise((answered) => session.ping(answered));
  // By hand, as Node would end the stream first: RST_STREAM of stream 1.
  socket.write(Uint8Array.of(0, 0, 4, 3, 0, 0, 0, 0, 1, 0, 0, 0, constants.NGHTTP2_NO_ERROR));
  expect((await aborted(signal)).code).toBe(StatusCode.CANCELLED);
  session.destroy();
});
