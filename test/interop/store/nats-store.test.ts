import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ResultCode } from "../../../src/api/index.ts";
import { openStore } from "../../../src/store/open.ts";
import { startRelay } from "../../store/relay.ts";
import { storeBehaviour } from "../../store/store-behaviour.ts";
import { eventually, readAll, recordingLogger, roomy } from "../../store/support.ts";
import { startNats } from "../support/nats.ts";

let nats: Awaited<ReturnType<typeof startNats>>;
let prefixes = 0;
beforeAll(async () => {
  nats = await startNats();
});
afterAll(() => nats?.[Symbol.asyncDispose]());

function place(url = nats.url) {
  const prefix = `app${++prefixes}`;
  const opener = (more = {}, logger = recordingLogger()) =>
    openStore({ nats: { url, prefix, replicas: 1, ...more }, logger });
  return Object.assign(opener, { prefix });
}

async function open(opener, ...args) {
  const store = await opener(...args);
  onTestFinished(() => store.close());
  return store;
}

async function manage() {
  const connection = await connect({ servers: nats.url });
  onTestFinished(() => connection.close());
  return jetstreamManager(connection);
}

describe("like any store", () => storeBehaviour({ place, lasting: true, runs: 15, bytesPerEvent: 200 }));

describe("on the oldest NATS", () => {
  let old: typeof nats;
  beforeAll(async () => {
    old = await startNats({ old: true });
  });
  afterAll(() => old?.[Symbol.asyncDispose]());

  storeBehaviour({ place: () => place(old.url), lasting: true, runs: 5, bytesPerEvent: 200 });

  test("replication is refused, as it would lose writes", async () => {
    await expect(place(old.url)({ replicas: 3 })).rejects.toThrow(
      "needs 2.10 or later for replicated streams",
    );
  });
});

test("replicas that start and write at once lose no update, read the latest, and are told of it", async () => {
  const opener = place();
  const documents = (await Promise.all([1, 2, 3].map(() => open(opener)))).map((store) =>
    store.document("n"),
  );
  const seen = documents.map(() => 0);
  for (const [index, document] of documents.entries()) document.watch(({ count }) => (seen[index] = count));
  await Promise.all(
    documents.map(async (document, index) => {
      for (let n = 0; n < 15; n++) {
        const { count } = await document.update(({ count = 0 }) => ({ count: count + 1 }));
        seen[index] = count;
        expect((await documents[(index + 1) % 3].read()).count).toBeGreaterThanOrEqual(count);
      }
    }),
  );
  await eventually(() => expect(seen).toEqual([45, 45, 45]));
});

test("applications with different prefixes share nothing", async () => {
  const [a, b] = [await open(place()), await open(place())];
  await a.document("config").update(() => ({ of: "a" }));
  await (await a.openEvents(roomy)).log.append(Buffer.from("a"));
  expect(await b.document("config").read()).toEqual({});
  expect(await (await b.openEvents(roomy)).log.last()).toBe(0);
});

test("a write whose acknowledgement is lost is made once", async () => {
  await using relay = await startRelay(nats.port);
  const store = await open(place(`127.0.0.1:${relay.port}`));
  const { log } = await store.openEvents(roomy);
  relay.cutAfterSending("first-event");
  expect(await log.append(Buffer.from("first-event"))).toBe(1);
  relay.cutAfterSending('"count":1');
  await store.document("n").update(({ count = 0 }) => ({ count: count + 1 }));
  expect(relay.cuts).toBe(2);
  expect((await readAll(log)).texts).toEqual(["first-event"]);
  expect(await store.document("n").read()).toEqual({ count: 1 });
});

test("a replica that is cut off says so, fails its writes, and catches up by itself", async () => {
  await using relay = await startRelay(nats.port);
  const opener = place();
  const logger = recordingLogger();
  const [near, far] = [await open(opener), await open(opener, { url: `127.0.0.1:${relay.port}` }, logger)];
  const [nearEvents, farEvents] = [await near.openEvents(roomy), await far.openEvents(roomy)];
  const heard = { availability: [], values: [], sequences: [] };
  far.watchAvailability((available) => heard.availability.push(available));
  far.document("config").watch((value) => heard.values.push(value));
  farEvents.log.follow((events) => heard.sequences.push(...events.map(({ sequence }) => sequence)));

  relay.refuse();
  await near.document("config").update(() => ({ a: "1" }));
  const sent = await Promise.all(Array.from({ length: 200 }, () => nearEvents.log.append(Buffer.from("e"))));
  await nearEvents.queues.create({ cursor: 0, savedAt: 1 });
  await eventually(() => expect(far.available).toBe(false));
  for (const write of [
    () => far.document("config").update(() => ({})),
    () => farEvents.log.append(Buffer.from("x")),
  ]) {
    await expect(write()).rejects.toMatchObject({
      rc: ResultCode.ERROR_STATE_UNREACHABLE,
      message: expect.stringContaining("no NATS server can be reached"),
    });
  }

  relay.accept();
  await eventually(() =>
    expect(heard).toEqual({ availability: [false, true], values: [{ a: "1" }], sequences: sent }),
  );
  await eventually(() => expect([...farEvents.queues.known.keys()]).toEqual([1]));
  expect(await farEvents.log.append(Buffer.from("back"))).toBe(201);
  expect(logger.lines).toEqual([expect.stringContaining("NATS is unavailable"), "NATS is back"]);
});

test("removed queues leave no keys behind", async () => {
  const opener = place();
  const { queues } = await (await open(opener)).openEvents(roomy);
  const ids = await Promise.all([1, 2, 3].map(() => queues.create({ cursor: 0, savedAt: 1 })));
  await Promise.all(ids.slice(1).map((id) => queues.update(id, () => undefined)));
  expect((await (await manage()).streams.info(`KV_${opener.prefix}_queues`)).state.messages).toBe(1);
});

test("an event beyond NATS's own limit is refused by that name", async () => {
  const { log } = await (await open(place())).openEvents(roomy);
  await expect(log.append(Buffer.alloc(2 ** 20))).rejects.toThrow("max_payload");
  expect(await log.append(Buffer.alloc(2 ** 20 - 64))).toBe(1);
  expect((await log.read(0)).events[0].data.length).toBe(2 ** 20 - 64);
});

test.each([
  ['{"grpckit":2}', "is in format 2, and this grpckit knows only up to 1"],
  ["orders", "was not made by grpckit"],
])("a stream described as %s is refused untouched", async (description, problem) => {
  const opener = place();
  const { streams } = await manage();
  const { config } = await streams.add({ name: `${opener.prefix}_events`, description });
  await expect((await open(opener)).openEvents({ count: 1, bytes: 1000 })).rejects.toThrow(problem);
  expect((await streams.info(config.name)).config).toEqual(config);
});

test("bad settings are named, and a password is not", async () => {
  await expect(place()({ prefix: "a.b" })).rejects.toThrow("rpc-store-prefix takes");
  await expect(place()({ replicas: 3 })).rejects.toThrow("replicas > 1 not supported");
  for (const url of ["http://me:hidden@127.0.0.1:1", " , "]) {
    await expect(place(url)()).rejects.toThrow(/^address 1 in rpc-store-url is not of the form [^@]*$/);
  }
  await using relay = await startRelay(nats.port);
  relay.refuse();
  await expect(place(`nats://me:hidden@127.0.0.1:${relay.port}`)()).rejects.toThrow(
    `cannot connect to NATS at 127.0.0.1:${relay.port} (rpc-store-url): `,
  );
});
