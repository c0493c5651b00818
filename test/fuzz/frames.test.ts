import { deepStrictEqual, ok } from "node:assert";
import { PassThrough } from "node:stream";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { RpcException } from "../../src/index.ts";
import { FrameReader } from "../../src/transport/grpc/frame-reader.ts";
import { MemoryAccount, MemoryBudget, messageCost } from "../../src/transport/memory-budget.ts";
import { frame } from "../support/raw-http2.ts";
import { cut, fuzz, outcomeOf } from "./fuzz.ts";

const limit = { bytes: 100_000, name: "the limit" };

/** The whole of the framing, for bytes that have all arrived. */
function messagesIn(bytes) {
  const messages = [];
  for (let at = 0; at < bytes.length; ) {
    const size = at + 5 <= bytes.length ? bytes.readUInt32BE(at + 1) : Infinity;
    if (bytes[at] > 1 || size > limit.bytes || at + 5 + size > bytes.length) return { messages, fails: true };
    const body = bytes.subarray(at + 5, at + 5 + size);
    const { value } = outcomeOf(() =>
      bytes[at] && size > 0 ? gunzipSync(body, { maxOutputLength: limit.bytes }) : body,
    );
    if (!value) return { messages, fails: true };
    messages.push(value);
    at += 5 + size;
  }
  return { messages, fails: false };
}

const size = fc.oneof(fc.nat(20), fc.nat(20), fc.nat(105_000));
const oneFrame = fc.tuple(size, fc.boolean()).map(([length, zipped]) => {
  const body = Buffer.alloc(length, `${length}`);
  return zipped ? frame(gzipSync(body), 1) : frame(body);
});
const harm = fc.option(fc.tuple(fc.nat(30), fc.nat(255)), { freq: 2 });
const piece = fc
  .tuple(oneFrame, harm)
  .map(([bytes, at]) =>
    at && at[1] % 3 === 0
      ? Buffer.from(bytes).fill(at[1], at[0] % bytes.length, (at[0] % bytes.length) + 1)
      : bytes,
  );
const stream = fc
  .tuple(fc.array(piece, { maxLength: 6 }), fc.constantFrom(0, 0, 0, 1, 4, 30))
  .map(([pieces, lost]) => {
    const bytes = Buffer.concat(pieces);
    return bytes.subarray(0, Math.max(bytes.length - lost, 0));
  });

fuzz("any stream, however it is cut, gives its messages or a status, and gives its memory back", 400, () =>
  fc.asyncProperty(stream, fc.array(size), async (bytes, lengths) => {
    const source = new PassThrough({ objectMode: true });
    const budget = new MemoryBudget({ bytes: 2 ** 22, name: "the budget" });
    const memory = new MemoryAccount(budget);
    const reader = new FrameReader(
      source,
      { limit, window: { received() {}, stall() {}, resume() {} } },
      memory,
      {
        framesEnded: () => reader.inbox.end(),
        framesFailed: (failure) => reader.inbox.discard(failure),
      },
    );
    reader.encoding = "gzip";
    source.on("data", (chunk) => reader.receive(chunk)).on("end", () => reader.end());
    for (const chunk of cut(bytes, lengths)) source.write(chunk);
    source.end();

    const read = [];
    let failure: unknown;
    try {
      for (let next = await reader.inbox.read(); next; next = await reader.inbox.read()) {
        ok(budget.used <= budget.limit.bytes);
        read.push(Buffer.from(next));
        memory.give(messageCost(next));
      }
      deepStrictEqual(budget.used, 0);
    } catch (error) {
      if (!(error instanceof RpcException)) throw error;
      failure = error;
    }
    const { messages, fails } = messagesIn(bytes);
    deepStrictEqual(
      [read, failure !== undefined],
      [fails ? messages.slice(0, read.length) : messages, fails],
    );
    memory.close();
    deepStrictEqual(budget.used, 0);
  }),
);
