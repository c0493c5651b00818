// HTTP clients that add nothing of their own, in both versions.
import { once } from "node:events";
import { request as plainRequest } from "node:http";
import { connect } from "node:http2";
import { request as secureRequest } from "node:https";
import { connect as connectSocket } from "node:net";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const versions = ["HTTP/1.1", "HTTP/2"];

export const json = { "content-type": "application/json" };

/** `route` is such as `GET /v1/books`. Gives the request, still open, and a promise of the response's head. */
export function open({ server }, route, { version = "HTTP/1.1", headers = {}, ca, socketPath } = {}) {
  const [method, path] = route.split(" ");
  if (version === "HTTP/1.1") {
    const where = socketPath ? { socketPath } : { host: "127.0.0.1", port: server.port };
    const request = (ca ? secureRequest : plainRequest)({
      ...where,
      method,
      path,
      headers,
      ca,
      agent: false,
    });
    onTestFinished(() => void request.destroy());
    const response = once(
      request.on("error", () => {}),
      "response",
    ).then(([body]) => ({ status: body.statusCode, headers: body.headers, body }));
    response.catch(() => {});
    return { request, response };
  }
  const createConnection = socketPath && (() => connectSocket(socketPath));
  const session = connect(`${ca ? "https" : "http"}://127.0.0.1:${server.port}`, { ca, createConnection });
  onTestFinished(() => session.destroy());
  const { host, ...rest } = headers;
  const all = { ":method": method, ":path": path, ...(host && { ":authority": host }), ...rest };
  const request = session.on("error", () => {}).request(all, { endStream: false });
  request.on("error", () => {}).on("close", () => session.close());
  const response = once(request, "response").then(([head]) => ({
    status: head[":status"],
    headers: head,
    body: request,
  }));
  response.catch(() => {});
  return { request, response };
}

/** Sends a whole request. A body that is not text or bytes goes as JSON. */
export async function send(rig, route, { body, ...options } = {}) {
  const isJson = body !== undefined && typeof body !== "string" && !(body instanceof Uint8Array);
  const headers = { ...(isJson && json), ...options.headers };
  const { request, response } = open(rig, route, { ...options, headers });
  request.end(isJson ? JSON.stringify(body) : body);
  const head = await response;
  const bytes = await buffer(head.body);
  const text = bytes.toString();
  const parsed =
    head.headers["content-type"] === "application/json" && text && !head.headers["content-encoding"];
  return {
    status: head.status,
    headers: head.headers,
    bytes,
    text,
    json: parsed ? JSON.parse(text) : undefined,
  };
}

export function envelope(payload, flags = 0) {
  const bytes = Buffer.concat([Buffer.of(flags, 0, 0, 0, 0), Buffer.from(payload)]);
  bytes.writeUInt32BE(bytes.length - 5, 1);
  return bytes;
}

/** Each as its flags and its payload. */
export function envelopesIn(bytes) {
  if (bytes.length === 0) return [];
  const end = 5 + bytes.readUInt32BE(1);
  return [[bytes[0], bytes.subarray(5, end)], ...envelopesIn(bytes.subarray(end))];
}

/** A bare TCP connection, with all that the server has said on it. */
export async function rawSocket({ server }) {
  const socket = connectSocket(server.port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  const raw = { socket, heard: "", closed: new Promise((resolve) => socket.on("close", resolve)) };
  socket.on("data", (chunk) => {
    raw.heard += chunk.toString("latin1");
  });
  return raw;
}
