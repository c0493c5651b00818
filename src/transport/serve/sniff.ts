import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";

/** No method that Node's parser knows is longer. */
const longestMethod = 16;

const firstWordMs = 1000;

/**
 * Tells which HTTP a client speaks, by ALPN or else by its first word, and leaves what it has sent unread.
 * Whatever is not HTTP/1 goes to HTTP/2, which knows how to refuse it. So does a client that stays silent, as it may
 * be waiting for the server's settings, unless `servesHttp1`: browsers open connections ahead of their requests.
 */
export function sniff(socket: Socket, servesHttp1: boolean, then: (isHttp1: boolean) => void): void {
  if ((socket as TLSSocket).alpnProtocol === "h2") return void then(false);
  let seen: Buffer = Buffer.alloc(0);
  const decide = (isHttp1: boolean): void => {
    clearTimeout(patience);
    socket.off("data", look).pause();
    if (seen.length > 0) socket.unshift(seen);
    then(isHttp1);
  };
  // What has arrived during a stall of our own is read before an immediate runs.
  const giveUp = (): unknown => setImmediate(() => seen.length > 0 || socket.destroyed || decide(false));
  const patience = servesHttp1 ? undefined : setTimeout(giveUp, firstWordMs).unref();
  const look = (chunk: Buffer): void => {
    seen = seen.length > 0 ? Buffer.concat([seen, chunk]) : chunk;
    const start = seen.toString("latin1", 0, longestMethod);
    if (start.length < longestMethod && /^[A-Z_-]*$/.test(start)) return;
    decide(/^[A-Z_-]+ /.test(start) && !start.startsWith("PRI "));
  };
  socket.on("data", look);
}

/** Answers a caller of a server that serves only gRPC. */
export function turnAwayHttp1(socket: Socket): void {
  const text = `${onlyGrpc}\n`;
  const head = ["HTTP/1.1 505 HTTP Version Not Supported", "content-type: text/plain", "connection: close"];
  socket.resume().end([...head, `content-length: ${text.length}`, "", text].join("\r\n"));
}

const onlyGrpc =
  "This server speaks only gRPC, over HTTP/2. For HTTP/1.1, JSON, gRPC-Web, Connect and REST, set rpc-web to true.";
