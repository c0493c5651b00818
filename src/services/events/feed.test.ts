import { create, toBinary } from "@bufbuild/protobuf";
import fc from "fast-check";
import { expect, test } from "vitest";
import { EventSchema } from "../../api/index.ts";
import { memoryStore } from "../../store/local/memory-store.ts";
import { Feed } from "./feed.ts";

const encoded = (name, size = 0) =>
  toBinary(EventSchema, create(EventSchema, { name, properties: [{ value: "x".repeat(size) }] }));

/** Takes up to `most` deliveries, stopping where the subscription has caught up. */
async function drain(feed, subscription, most = Infinity) {
  const taken = [];
  while (taken.length < most && subscription.position < feed.head) {
    const next = subscription.take();
    if (next) taken.push(next);
    else await subscription.more();
  }
  // As a stream would, it waits to be fed.
  if (subscription.position >= feed.head) void subscription.more();
  return taken;
}

test("a subscription that is not read holds about a megabyte, however much is sent", async () => {
  const { log } = await memoryStore().openEvents({ count: 1000, bytes: 1e9 });
  const feed = new Feed(log);
  const subscription = feed.subscribe([], 0);
  for (let n = 0; n < 100; n++) await log.append(encoded("a", 100_000));
  let held = 0;
  while (subscription.take()) held++;
  expect(held).toBe(11);
  expect((await drain(feed, subscription)).map(({ sequence }) => sequence)).toEqual(
    Array.from({ length: 89 }, (_, n) => n + 12),
  );
});

test("however reads and sends interleave, each wanted event is delivered once and in order, or is in a gap", async () => {
  const name = fc.constantFrom("a", "b", "c");
  const step = fc.oneof(
    fc.record({ send: fc.array(fc.tuple(name, fc.constantFrom(0, 0, 0, 0, 600_000)), { maxLength: 5 }) }),
    fc.record({ reader: fc.nat(2), most: fc.nat(4) }),
    fc.record({ join: fc.uniqueArray(name, { maxLength: 2 }), after: fc.nat(20) }),
  );
  const bodies = new Map();
  const body = (name, size) =>
    bodies.get(name + size) ?? bodies.set(name + size, encoded(name, size)).get(name + size);
  const steps = fc.array(step, { minLength: 10, maxLength: 25 });
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 12 }), steps, async (count, steps) => {
    const { log } = await memoryStore().openEvents({ count, bytes: 1e9 });
    const feed = new Feed(log);
    const sent = [];
    const readers = [];
    const read = async ({ subscription, got }, most) => {
      for (const delivery of await drain(feed, subscription, most)) {
        if (delivery.dropped > 0) expect(delivery.sequence).toBeLessThanOrEqual(sent.length - count);
        got.push(delivery);
      }
    };
    for (const { send, reader, most, join, after } of [{ join: [], after: 0 }, ...steps]) {
      if (send) {
        sent.push(...send.map(([name]) => name));
        await Promise.all(send.map(([name, size]) => log.append(body(name, size))));
      } else if (join) {
        const start = Math.min(after, sent.length);
        readers.push({ names: join, start, subscription: feed.subscribe(join, start), got: [] });
      } else await read(readers[reader % readers.length], most);
    }
    for (const reader of readers) {
      await read(reader);
      const covered = reader.got.flatMap(({ sequence, dropped, name }) => {
        if (dropped === 0) expect(name).toBe(sent[sequence - 1]);
        return Array.from({ length: dropped || 1 }, (_, n) => ({
          at: sequence - (dropped || 1) + n + 1,
          dropped,
        }));
      });
      const wanted = (at) =>
        at > reader.start && (reader.names.length === 0 || reader.names.includes(sent[at - 1]));
      expect(covered.filter(({ at, dropped }) => !dropped || wanted(at)).map(({ at }) => at)).toEqual(
        sent.map((_, n) => n + 1).filter(wanted),
      );
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 100 });
});
