// The limit for a server: node:http2 sending back the bytes that it gets, with no codec and no checks.
import { once } from "node:events";
import { createServer } from "node:http2";
import type { AddressInfo } from "node:net";
import { streamLength } from "../work.ts";
import { obey } from "./commands.ts";

const headers = { ":status": 200, "content-type": "application/grpc" };
const options = { waitForTrailers: true, sendDate: false };
const trailers = { "grpc-status": "0" };

const windowSize = 16 * 2 ** 20;

const server = createServer({ maxSessionMemory: 1024, settings: { initialWindowSize: windowSize } });
server.on("session", (session) => session.setLocalWindowSize(windowSize));
server.on("connection", (socket) => socket.setNoDelay(true));
server.on("stream", (stream, { ":path": path }) => {
  const chunks: Buffer[] = [];
  stream.on("data", (chunk: Buffer) => chunks.push(chunk));
  stream.on("wantTrailers", () => stream.sendTrailers(trailers));
  stream.on("end", () => {
    const frame = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
    stream.respond(headers, options);
    stream.end(path === "/bench.Bench/Down" ? Buffer.alloc(frame.length * streamLength, frame) : frame);
  });
});

await obey({
  async listen(): Promise<number> {
    await once(server.listen(0, "127.0.0.1"), "listening");
    return (server.address() as AddressInfo).port;
  },
});
