// Callers who send too much, for a server of target.proto on loopback: node overloads.mjs PORT SECONDS [NAME…]
// It goes on for so long after all its calls are open and each kind has had an answer.
// Then it prints how the calls of each kind ended.
import { connect } from "node:http2";
import { connect as connectTcp } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { BinaryWriter } from "@bufbuild/protobuf/wire";

const [port, seconds, ...chosen] = process.argv.slice(2);
const ends = {};
const openings = [];
const ignore = () => {};

function record(name, end) {
  ends[name] = { ...ends[name], [end]: (ends[name]?.[end] ?? 0) + 1 };
}

function frame(bytes, flag = 0) {
  const prefix = Buffer.alloc(5, flag);
  prefix.writeUInt32BE(bytes.length, 1);
  return Buffer.concat([prefix, bytes]);
}
const field = (number, bytes) => new BinaryWriter().tag(number, 2).bytes(Buffer.from(bytes)).finish();
const withData = (size) => frame(field(2, Buffer.alloc(size)));
const emptyLines = (size) => Buffer.alloc(size, Buffer.of(0x1a, 0));

/** Keeps `count` calls open on one connection, which is made again when it is lost. */
function keepCalling(
  name,
  count,
  method,
  send,
  { headers = {}, reads = true, settings = {}, restMs = 200 } = {},
) {
  const path = method.startsWith("/") ? method : `/overload.Target/${method}`;
  const request = { ":method": "POST", ":path": path, "content-type": "application/grpc", ...headers };
  const options = { settings, maxSessionMemory: 2 ** 20, maxSendHeaderBlockLength: 2 ** 20 };
  let session;
  let connected;
  const call = async () => {
    while (!session || session.closed || session.destroyed || session.connecting) {
      if (!session || session.closed || session.destroyed) {
        session = connect(`http://127.0.0.1:${port}`, options).on("error", ignore);
        connected = new Promise((resolve) =>
          session.once("connect", resolve).once("close", () => setTimeout(resolve, 500)),
        );
      }
      await connected;
    }
    const stream = session.request(request).on("error", ignore);
    let status;
    const note = (block) => {
      status = block["grpc-status"];
      if (status) record(name, status);
    };
    stream.on("response", note).on("trailers", note);
    stream.on("close", () => {
      if (!status) record(name, "reset");
      setTimeout(call, restMs);
    });
    if (reads) stream.resume();
    send(stream);
  };
  const openAll = async () => {
    for (let index = 1; index <= count; index++) {
      await call();
      if (index % 500 === 0) await sleep(20);
    }
  };
  openings.push(openAll());
}
const whole = (bytes) => (stream) => stream.end(bytes);
const unread = { reads: false, settings: { initialWindowSize: 0 }, restMs: 1000 };
let serial = 0;

const overloads = {
  emptyMessages(name) {
    const [large, smaller] = [16e6, 5e5].map((size) => whole(frame(emptyLines(size))));
    keepCalling(name, 2, "Count", large);
    keepCalling(name, 2, "Count", smaller, { restMs: 1000 });
    keepCalling(name, 2, "/grpc.health.v1.Health/Check", large);
    keepCalling(name, 4, "Count", whole(frame(gzipSync(emptyLines(16e6)), 1)), {
      headers: { "grpc-encoding": "gzip" },
    });
  },
  largeRequests(name) {
    const send = whole(withData(15e6));
    for (let connection = 0; connection < 50; connection++)
      keepCalling(name, 5, "Slow", send, { restMs: 1000 });
  },
  halfUploads(name) {
    const half = withData(2e6).subarray(0, 1e6);
    keepCalling(name, 50, "Echo", (stream) => stream.write(half), { restMs: 1000 });
  },
  smallRequests: (name) => keepCalling(name, 600, "Slow", whole(withData(50_000)), { restMs: 1000 }),
  openStreams: (name) => keepCalling(name, 9000, "Upload", ignore, { restMs: 3000 }),
  largeMetadata(name) {
    const headers = Object.fromEntries(
      Array.from({ length: 8 }, (_, index) => [`x-${index}`, "x".repeat(3800)]),
    );
    for (let connection = 0; connection < 20; connection++)
      keepCalling(name, 100, "Upload", ignore, { headers, restMs: 3000 });
  },
  unreadResponses(name) {
    keepCalling(name, 3000, "Download", whole(withData(0)), unread);
    keepCalling(name, 30, "Echo", whole(withData(4e6)), unread);
  },
  bytesOneByOne(name) {
    const trickle = async (stream) => {
      stream.write(withData(15e6).subarray(0, 5));
      while (!stream.closed && !stream.destroyed) await sleep(5, stream.write("x"));
    };
    keepCalling(name, 20, "Count", trickle, { restMs: 1000 });
  },
  failures: (name) =>
    keepCalling(name, 10, "Fail", (stream) => stream.end(frame(field(1, `${serial++}`.padEnd(5000)))), {
      restMs: 50,
    }),
  events(name) {
    const event = frame(Buffer.concat([field(1, "big"), Buffer.alloc(500_000, Buffer.of(0x12, 0))]));
    keepCalling(name, 2, "/EventService/send", whole(event));
    keepCalling(name, 300, "/EventService/listen", whole(frame(Buffer.alloc(0))), unread);
  },
  async idleConnections(name) {
    for (let count = 1; count <= 400; count++) {
      const socket = connectTcp(Number(port), "127.0.0.1").on("error", ignore).resume();
      socket.on("close", () => record(name, "closed"));
      if (count % 100 === 0) await sleep(100);
    }
  },
};

const names = chosen.length > 0 ? chosen : Object.keys(overloads).reverse();
for (const name of names) {
  openings.push(overloads[name](name));
  // A busy Node accepts one connection in each turn of its loop, so these must reach their cap before the rest begin.
  while (name === "idleConnections" && !ends[name] && process.uptime() < 60) await sleep(100);
}
const mustBeRefused = ["emptyMessages", "largeRequests", "openStreams", "largeMetadata"];
const allAnswered = async () => {
  await Promise.all(openings);
  while (!names.every((name) => ends[name] && (ends[name][8] || !mustBeRefused.includes(name))))
    await sleep(100);
};
await Promise.race([allAnswered(), sleep(120_000)]);
await sleep(seconds * 1000);
process.stdout.write(JSON.stringify(ends), () => process.exit());
