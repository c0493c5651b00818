// Peers that speak HTTP/2 by hand, to do what no gRPC library would.
import { once } from "node:events";
import { connect, createServer } from "node:http2";
import { createServer as createTcpServer } from "node:net";
import { onTestFinished } from "vitest";

export function frame(bytes, flag = 0, size = bytes.length) {
  const prefix = Buffer.alloc(5, flag);
  prefix.writeUInt32BE(size, 1);
  return Buffer.concat([prefix, bytes]);
}

export function rawSession(port) {
  const session = connect(`http://127.0.0.1:${port}`, {
    maxSendHeaderBlockLength: 2 ** 20,
    maxSessionMemory: 100,
  }).on("error", () => {});
  onTestFinished(() => session.destroy());
  return session;
}

export function rawStream(session, path, headers = {}) {
  const fixed = { ":method": "POST", ":path": path, "content-type": "application/grpc", te: "trailers" };
  return session.request({ ...fixed, ...headers }).on("error", () => {});
}

/** Sends a body, and gives the status, the message and the body of the answer. */
export async function rawCall(port, path, body, headers = {}) {
  const stream = rawStream(rawSession(port), path, headers);
  const received = {};
  const chunks = [];
  stream.on("response", (block) => Object.assign(received, block));
  stream.on("trailers", (block) => Object.assign(received, block));
  stream.on("data", (chunk) => chunks.push(chunk)).end(body);
  await new Promise((resolve) => stream.on("close", resolve));
  return {
    http: received[":status"],
    code: Number(received["grpc-status"]),
    message: decodeURIComponent(received["grpc-message"] ?? ""),
    body: Buffer.concat(chunks),
  };
}

/** Answers a raw stream with these bytes and trailers. */
export function answer(stream, body, trailers = { "grpc-status": "0" }, headers = {}) {
  stream.respond(
    { ":status": 200, "content-type": "application/grpc", ...headers },
    { waitForTrailers: true },
  );
  stream.on("wantTrailers", () => stream.sendTrailers(trailers)).end(body);
}

export function rawServer(onStream) {
  const server = createServer().on("stream", (stream, headers) =>
    onStream(
      stream.on("error", () => {}),
      headers,
    ),
  );
  return listen(server);
}

export function tcpServer(onSocket) {
  return listen(createTcpServer(onSocket));
}

async function listen(server) {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(async () => {
    for (const socket of sockets) socket.destroy();
    await new Promise((closed) => server.close(closed));
  });
  return { server, sockets, port: server.address().port };
}
