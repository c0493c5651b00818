import type { IncomingHttpHeaders, ServerHttp2Session, ServerHttp2Stream } from "node:http2";
import { isGrpc } from "../grpc/headers.ts";
import { forwardedForKey, type InboundCall, namesWeb } from "../wire.ts";
import type { CallOrigin } from "./call-origin.ts";
import { Http2InboundCall } from "./inbound-call.ts";
import type { WebTransport } from "./web-transport.ts";

/** Where a server's requests go. */
export interface Doors {
  /** Takes all that is not plain gRPC, if the web protocols are on. */
  readonly web?: WebTransport | undefined;
  onCall(call: InboundCall): void;
}

/** Makes each stream of a session a gRPC call or a web request, after telling `onOpened`, or turns it away. */
export function takeStreams(
  session: ServerHttp2Session,
  origin: CallOrigin,
  doors: Doors,
  onOpened: () => void,
): void {
  const { web } = doors;
  session.on(
    "stream",
    (stream: ServerHttp2Stream, headers: IncomingHttpHeaders, _: number, raw: string[] = []) => {
      // A stream that fails also closes, which is where its call learns of it.
      stream.on("error", ignore);
      const isCall = headers[":method"] === "POST" && isGrpc(headers["content-type"]);
      if (!isCall && !web) return void turnAway(stream, headers);
      onOpened();
      if (web && (!isCall || isFromPage(headers))) web.takeStream(stream, headers, raw, origin);
      else doors.onCall(new Http2InboundCall(stream, headers, raw, origin));
    },
  );
}

/** Over TLS, a page can speak plain gRPC too. A gateway passes its `origin` on, but has marked the call. */
function isFromPage(headers: IncomingHttpHeaders): boolean {
  return headers.origin !== undefined && !namesWeb(headers[forwardedForKey] as string | undefined);
}

/** A status other than 200, so that a client that is not gRPC's does not read a success. */
function turnAway(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
  if (stream.closed || stream.destroyed) return;
  const answer = isGrpc(headers["content-type"]) ? { ":status": 405, allow: "POST" } : { ":status": 415 };
  stream.respond(answer, { endStream: true });
}

function ignore(): void {}
