// How connectconformance talks to a program under test: its schemas, and messages on stdin and stdout.
import { join } from "node:path";
import { loadSchema, Metadata } from "grpckit";

const root = process.argv[2];
export const schema = await loadSchema(join(root, "connectrpc/conformance/v1"), { includeDirs: [root] });
export const service = schema.service("ConformanceService");
export const typeNamed = (name) => schema.message(`connectrpc.conformance.v1.${name}`);

/** The messages on stdin, each of which follows its length in four bytes. */
export async function* readMessages(name) {
  const type = typeNamed(name);
  let unread = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    unread = Buffer.concat([unread, chunk]);
    while (unread.length >= 4 && unread.length >= 4 + unread.readUInt32BE()) {
      const end = 4 + unread.readUInt32BE();
      yield type.fromBinary(unread.subarray(4, end));
      unread = unread.subarray(end);
    }
  }
}

export function writeMessage(name, message) {
  const bytes = typeNamed(name).toBinary(message);
  const length = Buffer.alloc(4);
  length.writeUInt32BE(bytes.length);
  process.stdout.write(Buffer.concat([length, bytes]));
}

/** Adds the suite's `Header` messages, whose binary values are in base64, to metadata. */
export function withHeaders(headers = [], metadata = new Metadata()) {
  for (const { name, value: values } of headers) {
    for (const value of values) {
      metadata.append(name, /-bin$/i.test(name) ? Buffer.from(value, "base64") : value);
    }
  }
  return metadata;
}

export function headersOf(metadata) {
  const asText = (value) =>
    typeof value === "string" ? value : Buffer.from(value).toString("base64").replace(/=+$/, "");
  const names = new Set(Array.from(metadata, ([name]) => name));
  return Array.from(names, (name) => ({ name, value: metadata.getAll(name).map(asText) }));
}
