// The calls that h2load makes, as gRPC frames, and a check of a server's answers to them.
import { once } from "node:events";
import { connect } from "node:http2";
import { buffer } from "node:stream/consumers";
import {
  create,
  type DescMethod,
  equals,
  fromBinary,
  fromJsonString,
  type Message,
  toBinary,
  toJsonString,
} from "@bufbuild/protobuf";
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
  /** Makes it a Connect call with this codec. Its `frame` is then the bare message. */
  readonly connect?: "binary" | "JSON";
}

export function requestHeaders({ connect }: Call): Record<string, string> {
  const contentType = connect === "JSON" ? "application/json" : "application/proto";
  const ofProtocol: Record<string, string> = connect
    ? { "content-type": contentType, "connect-protocol-version": "1" }
    : { "content-type": "application/grpc", te: "trailers" };
  return { ...ofProtocol, api_version: String(apiVersion) };
}

/** The same unary call in the Connect protocol. */
export function overConnect(call: Call, codec: "binary" | "JSON"): Call {
  const { input } = call.method;
  const bytes = call.frame.subarray(5);
  const frame = codec === "JSON" ? Buffer.from(toJsonString(input, fromBinary(input, bytes))) : bytes;
  return { ...call, frame, connect: codec };
}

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
export async function probe(port: number, call: Call): Promise<number> {
  const { path, method, frame, reply, replyCount } = call;
  const session = connect(`http://127.0.0.1:${port}`);
  try {
    await once(session, "connect");
    const stream = session.request({ ":method": "POST", ":path": path, ...requestHeaders(call) });
    const status: Record<string, unknown> = {};
    for (const part of ["response", "trailers"]) stream.on(part, (headers) => Object.assign(status, headers));
    const body = await buffer(stream.end(frame));
    if (call.connect) {
      verify(status[":status"] === 200, `${path} ended with ${body}`);
      const received =
        call.connect === "JSON"
          ? fromJsonString(method.output, String(body))
          : fromBinary(method.output, body);
      verify(equals(method.output, received, reply), `${path} sent another reply`);
      return body.length;
    }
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
