// The calls that h2load makes, as gRPC frames, and a check of a server's answers to them.
import { once } from "node:events";
import { connect } from "node:http2";
import { buffer } from "node:stream/consumers";
import { create, type DescMethod, equals, fromBinary, type Message, toBinary } from "@bufbuild/protobuf";
import { loadSchemaSync } from "grpckit";
import { EventService } from "grpckit/api";
import { apiVersion, event, inFlight, order, ping, schemaPath, streamLength, verify } from "../work.ts";

/** A call, and what must come back. */
export interface Call {
  readonly path: string;
  readonly method: DescMethod;
  readonly frame: Buffer;
  readonly reply: Message;
  readonly replyCount: number;
  /** How many are open at once on each connection, of which there is one by default. */
  readonly inFlight: number;
  readonly connections?: number;
  /** Where the usual number would take too long. */
  readonly warmUpReplies?: number;
}

export const requestHeaders = {
  "content-type": "application/grpc",
  te: "trailers",
  api_version: String(apiVersion),
};

function callOf(method: DescMethod, request: Record<string, unknown>, reply = request): Call {
  const bytes = toBinary(method.input, create(method.input, request));
  const frame = Buffer.concat([Buffer.alloc(5), bytes]);
  frame.writeUInt32BE(bytes.length, 1);
  const streams = method.methodKind === "server_streaming";
  return {
    path: `/${method.parent.typeName}/${method.name}`,
    method,
    frame,
    reply: create(method.output, reply),
    replyCount: streams ? streamLength : 1,
    inFlight: streams ? 1 : inFlight,
  };
}

const schema = loadSchemaSync(schemaPath);
const large = schema.service("Blobs").method.large as DescMethod;
const bench = schema.service("Bench").method as Record<"small" | "medium" | "down", DescMethod>;

export const calls = {
  small: callOf(bench.small, ping),
  medium: callOf(bench.medium, order(BigInt)),
  large: { ...callOf(large, { data: Buffer.alloc(2 ** 20, 7) }), inFlight: 8, warmUpReplies: 500 },
  stream: callOf(bench.down, ping),
  event: callOf(EventService.method.send, event, { r: {} }),
};

/** Makes a call once, and checks its status and every reply. Returns the replies' size on the wire. */
export async function probe(port: number, { path, method, frame, reply, replyCount }: Call): Promise<number> {
  const session = connect(`http://127.0.0.1:${port}`);
  try {
    await once(session, "connect");
    const stream = session.request({ ":method": "POST", ":path": path, ...requestHeaders });
    const status: Record<string, unknown> = {};
    for (const part of ["response", "trailers"]) stream.on(part, (headers) => Object.assign(status, headers));
    const body = await buffer(stream.end(frame));
    verify(status["grpc-status"] === "0", `${path} ended with ${JSON.stringify(status)}`);
    let count = 0;
    for (let start = 0; start < body.length; count++) {
      const end = start + 5 + body.readUInt32BE(start + 1);
      const received = fromBinary(method.output, body.subarray(start + 5, end));
      verify(equals(method.output, received, reply), `${path} sent another reply`);
      start = end;
    }
    verify(count === replyCount, `${path} sent ${count} replies`);
    return body.length;
  } finally {
    session.destroy();
  }
}
