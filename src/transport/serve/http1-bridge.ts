// Express and others replace the prototypes of a request and its response, which breaks the look-alikes that
// node:http2 offers. So an HTTP/2 request reaches such a handler through an HTTP/1.1 connection in memory.
import { createServer, type IncomingHttpHeaders, type RequestListener, request } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import type { Socket } from "node:net";
import { duplexPair } from "node:stream";
import { resetStream } from "../session.ts";
import type { CallOrigin } from "./call-origin.ts";

const ofTheHop =
  /^(:.*|connection|keep-alive|proxy-connection|transfer-encoding|upgrade|http2-settings|te|expect)$/;

/** HTTP/2's own limit has been applied already. */
const maxHeaderSize = 2 ** 24;

/** Lets a handler for `node:http` answer an HTTP/2 stream. */
export function bridgeToHttp1(
  stream: ServerHttp2Stream,
  headers: IncomingHttpHeaders,
  { peer, hasTls }: CallOrigin,
  handler: RequestListener,
): void {
  const [near, far] = duplexPair();
  const unchanged = (): unknown => far;
  const likeASocket = { setTimeout: unchanged, setNoDelay: unchanged, setKeepAlive: unchanged };
  Object.assign(far, likeASocket, { remoteAddress: peer.address, remotePort: peer.port, encrypted: hasTls });
  far.once("close", () => near.push(null));
  stream.once("close", () => {
    near.destroy();
    far.destroy();
  });
  createServer({ maxHeaderSize }, handler).emit("connection", far);

  const fail = (): void => resetStream(stream);
  const isChunked = !stream.endAfterHeaders && headers["content-length"] === undefined;
  try {
    const onward = request({
      method: headers[":method"] as string,
      path: headers[":path"] as string,
      headers: {
        ...endToEnd(headers),
        host: String(headers[":authority"] ?? headers.host ?? ""),
        ...(isChunked && { "transfer-encoding": "chunked" }),
      },
      maxHeaderSize,
      createConnection: () => near as Socket,
    });
    onward.on("error", fail).flushHeaders();
    onward.on("response", (response) => {
      try {
        stream.respond({ ...endToEnd(response.headers), ":status": response.statusCode });
      } catch {
        return fail();
      }
      response.on("error", fail);
      if (stream.writable) response.pipe(stream);
    });
    stream.pipe(onward);
  } catch {
    // HTTP/1.1 cannot say all that HTTP/2 can.
    fail();
  }
}

function endToEnd(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !ofTheHop.test(name)));
}
