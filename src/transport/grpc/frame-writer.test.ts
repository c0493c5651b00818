import { PassThrough } from "node:stream";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { frame } from "../../../test/support/raw-http2.ts";
import { messageWriter } from "./frame-writer.ts";

test("small and large messages leave whole and in order, whether or not their producer waits", async () => {
  const spec = fc.record({
    size: fc.oneof(fc.nat(20), fc.nat(100_000)),
    fill: fc.nat(255),
    waits: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(spec), async (specs) => {
      const stream = new PassThrough();
      const sent = buffer(stream);
      const writer = messageWriter(stream, undefined);
      const messages = specs.map(({ size, fill }) => Buffer.alloc(size, fill));
      for (const [index, message] of messages.entries()) {
        const isLast = index === messages.length - 1;
        const room = writer.write(message, isLast);
        if (specs[index].waits && !isLast) await room;
      }
      writer.end();
      expect((await sent).equals(Buffer.concat(messages.map((message) => frame(message))))).toBe(true);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test.each([0, 100, 40_000, 1_000_000])(
  "a producer of %i bytes at a time cannot run on once its stream has closed",
  (size) => {
    const writer = messageWriter(new PassThrough().destroy(), undefined);
    const message = Buffer.alloc(size);
    let written = 0;
    while (written < 2 ** 20 && !writer.write(message)) written += size + 5;
    expect(written).toBeLessThan(2 ** 17);
  },
);
