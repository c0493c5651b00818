import { PassThrough } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { frame } from "../../../test/support/raw-http2.ts";
import { MemoryAccount, MemoryBudget, messageCost } from "../memory-budget.ts";
import { FrameReader } from "./frame-reader.ts";

const size = fc.oneof(fc.nat(20), fc.nat(100_000));
const message = fc.record({ size, fill: fc.string({ minLength: 1 }), compressed: fc.boolean() });

test("messages come out whole and in order, however the bytes are cut and whenever they are read", async () => {
  const cuts = fc.array(size.map((n) => n + 1));
  await fc.assert(
    fc.asyncProperty(fc.array(message), cuts, async (specs, lengths) => {
      const messages = specs.map((spec) => Buffer.alloc(spec.size, spec.fill));
      let rest = Buffer.concat(
        messages.map((bytes, i) => (specs[i].compressed ? frame(gzipSync(bytes), 1) : frame(bytes))),
      );
      const source = new PassThrough({ objectMode: true });
      const budget = new MemoryBudget({ bytes: 2 ** 24, name: "budget" });
      const memory = new MemoryAccount(budget);
      const reader = new FrameReader(
        source,
        { limit: { bytes: 100_000, name: "limit" }, window: { received() {}, stall() {}, resume() {} } },
        memory,
        {
          framesEnded: () => reader.inbox.end(),
          framesFailed: (failure) => reader.inbox.discard(failure),
        },
      );
      reader.encoding = "gzip";
      source.on("data", (chunk) => reader.receive(chunk)).on("end", () => reader.end());
      for (const length of [...lengths, Infinity]) {
        source.write(rest.subarray(0, length));
        rest = rest.subarray(length);
      }
      source.end();
      const read = [];
      for (let next = await reader.inbox.read(); next; next = await reader.inbox.read()) read.push(next);
      expect(read.map((bytes, i) => messages[i].equals(bytes))).toEqual(messages.map(() => true));
      expect(budget.used).toBe(read.reduce((sum, bytes) => sum + messageCost(bytes), 0));
    }),
    { seed: 2, numRuns: 200 },
  );
});
