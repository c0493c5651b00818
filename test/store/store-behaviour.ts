// What every store must do. `place()` gives the function that opens a store in a new, empty place.
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { readAll, roomy } from "./support.ts";

const bytes = (text) => Buffer.from(text);

export function storeBehaviour({ place, lasting, runs, bytesPerEvent = 0 }) {
  async function open(opener = place()) {
    const store = await opener();
    onTestFinished(() => store.close());
    return store;
  }

  test("a document starts empty, and holds any JSON under any name", async () => {
    const store = await open();
    const names = ["config", "Config2", "__proto__", "../up", "a.b c/é*>", "", "\n", "%2F", "/", "=2f="];
    const value = (name) => JSON.parse(`{"__proto__": {"a": [1, null]}, "é😀": ${JSON.stringify(name)}}`);
    for (const name of names) {
      expect(await store.document(name).read()).toEqual({});
      await store.document(name).update(() => value(name));
    }
    for (const name of names) {
      expect(JSON.stringify(await store.document(name).read())).toBe(JSON.stringify(value(name)));
    }
  });

  test("updates made at once all count", async () => {
    const store = await open();
    const add = () => store.document("n").update(({ count = 0 }) => ({ count: count + 1 }));
    const results = await Promise.all(Array.from({ length: 20 }, add));
    expect(new Set(results.map(({ count }) => count)).size).toBe(20);
    expect(await store.document("n").read()).toEqual({ count: 20 });
  });

  test("a change that throws writes nothing, and no caller's object is shared", async () => {
    const document = (await open()).document("d");
    (await document.update(() => ({ list: [1] }))).list.push(2);
    (await document.read()).list.push(3);
    const failing = document.update((current) => {
      current.list.push(4);
      throw new Error("no");
    });
    await expect(failing).rejects.toThrow("no");
    await document.update((current) => Object.assign(current, { inPlace: true }));
    expect(await document.read()).toEqual({ list: [1], inPlace: true });
  });

  test("events sent at once are numbered without holes, and followed in that order", async () => {
    const { log } = await (await open()).openEvents(roomy);
    const followed = [];
    expect(
      log.follow((events) => followed.push(...events.map((e) => `${e.sequence} ${Buffer.from(e.data)}`))),
    ).toBe(0);
    const sequences = await Promise.all(Array.from({ length: 700 }, (_, n) => log.append(bytes(`e${n}`))));
    expect(sequences).toEqual(sequences.map((_, n) => n + 1));
    await vi.waitFor(() => expect(followed).toEqual(sequences.map((n) => `${n} e${n - 1}`)), 10_000);
    expect((await log.read(0)).events).toHaveLength(512);
    expect((await readAll(log, 100)).texts).toEqual(sequences.slice(100).map((n) => `e${n - 1}`));
  });

  test("retention by bytes drops the oldest, and a page of large events is short", async () => {
    const size = 900_000;
    const { log } = await (await open()).openEvents({ count: 100, bytes: 3 * (size + bytesPerEvent) });
    for (let n = 1; n <= 5; n++) await log.append(Buffer.alloc(size, 250 + n));
    const { dropped, events } = await log.read(0);
    expect([dropped, events.map(({ sequence }) => sequence)]).toEqual([2, [3]]);
    expect(Buffer.alloc(size, 253).equals(events[0].data)).toBe(true);
  });

  test("queues get ids of their own, never a removed one's, and change atomically", async () => {
    const { queues } = await (await open()).openEvents(roomy);
    const ids = await Promise.all([1, 2, 3].map(() => queues.create({ cursor: 0, savedAt: 1 })));
    expect(ids).toEqual([1, 2, 3]);
    await Promise.all(ids.map(() => queues.update(2, (queue) => ({ ...queue, cursor: queue.cursor + 1 }))));
    await queues.update(3, () => undefined);
    await expect(queues.update(1, () => JSON.parse("no"))).rejects.toThrow(SyntaxError);
    expect(await queues.update(9, (none) => none)).toBeUndefined();
    expect(await queues.create({ cursor: 7, savedAt: 2, holder: "h" })).toBe(4);
    await queues.refresh();
    expect(Object.fromEntries(queues.known)).toEqual({
      1: { cursor: 0, savedAt: 1 },
      2: { cursor: 3, savedAt: 1 },
      4: { cursor: 7, savedAt: 2, holder: "h" },
    });
  });

  test("a closed store takes no event", async () => {
    const store = await open();
    const { log } = await store.openEvents(roomy);
    await store.close();
    await expect(log.append(bytes("late"))).rejects.toThrow("store is closed");
  });

  if (lasting) {
    test("documents, events, queues and the log's id outlast the store", async () => {
      const opener = place();
      const first = await opener();
      await first.document("config").update(() => ({ a: "1" }));
      const before = await first.openEvents(roomy);
      await before.log.append(bytes("one"));
      await before.queues.create({ cursor: 1, savedAt: 5 });
      await before.queues.update(await before.queues.create({ cursor: 0, savedAt: 5 }), () => undefined);
      await first.close();

      const second = await open(opener);
      const { log, queues } = await second.openEvents(roomy);
      expect(await second.document("config").read()).toEqual({ a: "1" });
      expect([log.id, await log.append(bytes("two"))]).toEqual([before.log.id, 2]);
      expect([...queues.known]).toEqual([[1, { cursor: 1, savedAt: 5 }]]);
      expect(await queues.create({ cursor: 0, savedAt: 5 })).toBe(3);
    });
  }

  const step = fc.oneof(
    {
      weight: 4,
      arbitrary: fc.record({
        append: fc.array(fc.string({ minLength: 1, maxLength: 30 }), { maxLength: 9 }),
      }),
    },
    { weight: 1, arbitrary: fc.record({ drop: fc.nat(30) }) },
    { weight: 2, arbitrary: fc.record({ read: fc.nat(30) }) },
    { weight: 1, arbitrary: fc.constant({ reopen: true }) },
  );
  const retention = fc.record({
    count: fc.integer({ min: 1, max: 20 }),
    // What NATS counts as an event's size is its own affair.
    bytes: bytesPerEvent > 0 ? fc.constant(1e6) : fc.integer({ min: 30, max: 200 }),
  });

  test("the log does what a list would, whatever is done to it", async () => {
    const property = fc.asyncProperty(
      retention,
      fc.array(step, { minLength: 5, maxLength: 15 }),
      async (limits, steps) => {
        const opener = place();
        let store = await opener();
        try {
          let { log } = await store.openEvents(limits);
          const model = { texts: [], dropped: 0 };
          const kept = () => model.texts.slice(model.dropped);
          for (const { append, drop, read = 0, reopen } of steps) {
            if (append) {
              const sequences = await Promise.all(append.map((text) => log.append(bytes(text))));
              expect(sequences).toEqual(append.map((text) => model.texts.push(text)));
              while (kept().length > limits.count || kept().join("").length > limits.bytes) model.dropped++;
            } else if (drop !== undefined) {
              await log.dropThrough(drop);
              model.dropped = Math.max(model.dropped, Math.min(drop, model.texts.length));
            } else if (reopen && lasting) {
              await store.close();
              store = await opener();
              ({ log } = await store.openEvents(limits));
            }
            expect(await log.last()).toBe(model.texts.length);
            expect(await readAll(log, read)).toEqual({
              dropped: Math.max(model.dropped - read, 0),
              texts: model.texts.slice(Math.max(model.dropped, read)),
            });
          }
        } finally {
          await store.close();
        }
      },
    );
    await fc.assert(property, { seed: 6, numRuns: runs });
  });
}
