import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { memoryStore } from "../../store/local/memory-store.ts";
import { Feed } from "./feed.ts";
import { Housekeeper } from "./housekeeper.ts";
import { Queues } from "./queues.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "Date"] }));
afterEach(() => void vi.useRealTimers());

const limits = { maxQueues: 10, retainMs: 300_000, keepAliveMs: 60_000 };
const user = { name: "", owner: "", trusted: true };
const event = Buffer.from([0x0a, 1, 0x61]);

async function setUp(shared = false) {
  const { log, queues: table } = await memoryStore().openEvents({ count: 1000, bytes: 1e6 });
  const store = { log, queues: table, shared };
  const feed = new Feed(log);
  const queues = new Queues(store, feed, limits);
  const warnings = [];
  new Housekeeper(store, feed, queues, limits).start({ warning: (message) => warnings.push(message) });
  return { log, table, queues, warnings };
}

async function pass(minutes) {
  for (let step = 0; step < minutes * 6; step++) {
    vi.setSystemTime(Date.now() + 9000);
    vi.advanceTimersByTime(1000);
    for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
  }
}

test("an event is dropped some time after every queue has passed it, and not before", async () => {
  const { log, queues } = await setUp();
  const [fast, slow] = [await queues.open([], undefined, user), await queues.open([], undefined, user)];
  for (let n = 0; n < 3; n++) await log.append(event);
  while (fast.subscription.take());
  slow.subscription.take();
  await pass(14);
  expect((await log.read(0)).dropped).toBe(0);
  await pass(4);
  expect((await log.read(0)).dropped).toBe(1);
  await queues.release(slow);
  await pass(24);
  expect([(await log.read(0)).dropped, await queues.list()]).toEqual([3, [fast.id]]);
});

test("the place of a live stream is saved, and saved later if that fails", async () => {
  const { log, table, queues, warnings } = await setUp();
  const hold = await queues.open([], undefined, user);
  await log.append(event);
  hold.subscription.take();
  const update = vi.spyOn(table, "update").mockRejectedValue(new Error("the disk is full"));
  await queues.release(hold);
  await pass(1);
  update.mockRestore();
  await pass(1);
  expect([table.known.get(1).cursor, queues.holds.size]).toEqual([1, 0]);
  expect(warnings).toEqual(["the disk is full. Trying again."]);
});

test("among replicas, a live queue is renewed and a dead replica's expires", async () => {
  const { table, queues } = await setUp(true);
  const { id } = await queues.open([], undefined, user);
  const orphan = await table.create({ cursor: 0, savedAt: Date.now(), holder: "elsewhere" });
  await pass(5.5);
  expect([...table.known.keys()]).toEqual([id, orphan]);
  await pass(1);
  expect([...table.known.keys()]).toEqual([id]);
  expect(Date.now() - table.known.get(id).savedAt).toBeLessThan(60_000);
});
