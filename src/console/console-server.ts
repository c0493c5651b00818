import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { defaultMaxMessageSize } from "../client/connection-options.ts";
import type { ConnectionOptions } from "../client/reflect.ts";
import type { Schema } from "../schema/schema.ts";
import { type Asset, readAssets, securityHeaders } from "./assets.ts";
import { Guard, type Refusal } from "./guard.ts";
import { servePage } from "./page-link.ts";
import { subprotocol } from "./protocol.ts";
import { Target } from "./target.ts";

export interface ConsoleOptions {
  /** The gRPC server to show. */
  readonly connection: ConnectionOptions;
  /** Default: from reflection. */
  readonly schema?: Schema;
  /** Default: a free one. */
  readonly port?: number;
  /** Puts a failure in the words that the user knows, such as flags for the client's options. */
  readonly reword?: (message: string) => string;
}

export interface RunningConsole extends AsyncDisposable {
  /** The link to open. Its token is in the fragment, which browsers send nowhere. */
  readonly url: string;
  close(): Promise<void>;
}

/** Holds a request in base64, and whatever else is in its frame. */
function largestFrame(maxSendSize: number): number {
  return Math.min(Math.ceil(1.5 * Math.max(maxSendSize, defaultMaxMessageSize)), 2 ** 31 - 1);
}

/** Serves the console on loopback. */
export async function startConsole({
  connection,
  schema,
  port = 0,
  reword = (message) => message,
}: ConsoleOptions): Promise<RunningConsole> {
  const assets = await readAssets();
  const guard = new Guard();
  const target = new Target(connection, schema);
  const sockets = new WebSocketServer({
    noServer: true,
    maxPayload: largestFrame(target.info.maxSendSize),
    handleProtocols: () => subprotocol,
  });

  const answer = (request: IncomingMessage): Asset | Refusal => {
    const path = pathOf(request);
    const token = request.headers.authorization?.replace(/^Bearer /, "");
    const refusal = path === "/session" ? guard.checkCaller(request, token) : guard.checkPlace(request);
    if (refusal) return refusal;
    if (request.method !== "GET" && request.method !== "HEAD") return { status: 405, reason: "Only GET." };
    if (path === "/session") return { type: "application/json", body: JSON.stringify(target.info) };
    return assets.get(path) ?? notFound;
  };
  const server = createServer((request, response) => reply(response, answer(request)));
  server.on("upgrade", (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    const [, token] = request.headers["sec-websocket-protocol"]?.split(/\s*,\s*/) ?? [];
    const refusal = guard.checkCaller(request, token) ?? (pathOf(request) === "/link" ? undefined : notFound);
    if (refusal) refuseUpgrade(socket, refusal);
    else sockets.handleUpgrade(request, socket, head, (page) => servePage(page, target, reword));
  });

  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch (cause) {
    target.close();
    if ((cause as NodeJS.ErrnoException).code !== "EADDRINUSE") throw cause;
    throw new Error(`port ${port} is in use. Give another, or none for a free one.`, { cause });
  }

  const close = async (): Promise<void> => {
    const closed = new Promise((done) => server.close(done));
    for (const page of sockets.clients) page.terminate();
    server.closeAllConnections();
    target.close();
    await closed;
  };
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/#token=${guard.token}`;
  return { url, close, [Symbol.asyncDispose]: close };
}

const notFound: Refusal = { status: 404, reason: "Not found." };

function pathOf(request: IncomingMessage): string {
  return request.url?.split("?")[0] ?? "";
}

function reply(response: ServerResponse, answer: Asset | Refusal): void {
  const [status, type, body] =
    "reason" in answer
      ? [answer.status, "text/plain; charset=utf-8", `${answer.reason}\n`]
      : [200, answer.type, answer.body];
  response.writeHead(status, { ...securityHeaders, "content-type": type }).end(body);
}

function refuseUpgrade(socket: Duplex, { status }: Refusal): void {
  // After an upgrade request, the HTTP server no longer looks after the socket.
  socket.on("error", () => {});
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`;
  socket.end(head, () => socket.destroy());
}
