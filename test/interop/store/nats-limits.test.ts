import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { RpcManager, StatusCode } from "../../../src/index.ts";
import { openStore } from "../../../src/store/open.ts";
import { hear, numbered, startEventServer } from "../../events/support.ts";
import { storeCommand } from "../../store/cli.ts";
import { startRelay } from "../../store/relay.ts";
import { eventually, readAll, recordingLogger, roomy } from "../../store/support.ts";
import { Echo } from "../../support/echo.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { installNats, startNats } from "../support/nats.ts";
import { startNarrowRelay } from "./narrow-relay.ts";

let nats: Awaited<ReturnType<typeof startNats>>;
beforeAll(async () => {
  await installNats(true);
  nats = await startNats();
});
afterAll(() => nats?.[Symbol.asyncDispose]());

const maxPayload = 2 ** 20;

async function openNats(url, prefix, logger = recordingLogger()) {
  const store = await openStore({ nats: { url, prefix, replicas: 1 }, logger });
  onTestFinished(() => store.close());
  return store;
}

async function workspaceWith(events, documents = {}) {
  const workspace = tempFolder(documents);
  const store = await openStore({ workspace, logger: recordingLogger() });
  const { log } = await store.openEvents(roomy);
  for (const data of events) await log.append(Buffer.from(data));
  await store.close();
  return workspace;
}

const copy = (workspace, url, prefix) =>
  storeCommand("copy", workspace, "-c", `rpc-store-url=${url}`, "-c", `rpc-store-prefix=${prefix}`);

test.each([
  [200, 500_000, 100],
  // Each of these takes longer than a request would ever need on a fast link.
  [3, 300_000, 2],
  // These are acknowledged in the same instant as the ping that asks whether they were lost.
  [2, 600_000, 2],
])(
  "%i events of %i bytes at once over %d Mbit/s all succeed, each sent once",
  async (count, size, megabits) => {
    await using relay = await startNarrowRelay(nats.port, megabits);
    const cliConfig = { "rpc-store-url": relay.url, "rpc-store-prefix": `slow${count}` };
    const { events, client, close } = await startEventServer({ cliConfig });
    const { listener, heard } = hear(client);
    await listener.ready;
    const properties = [{ value: "x".repeat(size) }];
    await Promise.all(numbered(count).map((name) => events.send({ name, properties })));
    await eventually(() => expect(heard.toSorted()).toEqual(numbered(count).sort()));
    expect(relay.bytes.up - count * size).toBeLessThan(size);
    expect(relay.connections).toBe(1);
    await close();
  },
);

test("many readers of large events over a slow link all succeed", async () => {
  const near = (await (await openNats(nats.url, "readers")).openEvents(roomy)).log;
  for (const _ of [1, 2]) await near.append(Buffer.alloc(300_000));
  await using relay = await startNarrowRelay(nats.port, 50);
  const store = await openNats(relay.url, "readers");
  const { log } = await store.openEvents(roomy);
  const pages = await Promise.all(numbered(60).map(() => log.read(0)));
  expect(pages.map(({ events }) => events[0].data.length)).toEqual(Array(60).fill(300_000));
  expect(relay.connections).toBe(1);
  await store.close();
});

describe.each([
  ["a current NATS", false],
  ["the oldest NATS", true],
])("an account with max_bytes_required on %s", (_, old) => {
  async function startAccount(room) {
    const limits = `{ max_file: ${room}, max_mem: 0, max_bytes_required: true }`;
    const config = `accounts { shop { jetstream: ${limits}, users: [{ user: shop, password: pw }] } }`;
    const server = await startNats({ old, config });
    return Object.assign(server, { url: server.url.replace("//", "//shop:pw@") });
  }

  test("takes a copied workspace, and a server on it", async () => {
    await using account = await startAccount("1GB");
    const workspace = await workspaceWith(["one"], { "own.json": { n: 1 } });
    expect(await copy(workspace, account.url, "grpckit")).toMatchObject({ code: 0, stderr: "" });
    const { send, close } = await startEventServer({ cliConfig: { "rpc-store-url": account.url } });
    await send("two");
    await close();
    const store = await openNats(account.url, "grpckit");
    expect(await store.document("own").read()).toEqual({ n: 1 });
    const { log } = await store.openEvents({ count: 10, bytes: 2 ** 28 });
    expect((await readAll(log)).texts).toEqual(["one", expect.stringContaining("two")]);
  });

  test("with less room than rpc-event-retain-bytes gets a smaller log, and a warning at each start", async () => {
    await using account = await startAccount("100MB");
    for (const sequence of [1, 2]) {
      const logger = recordingLogger();
      const store = await openNats(account.url, "small", logger);
      const { log } = await store.openEvents({ count: 10, bytes: 2 ** 28 });
      expect(await log.append(Buffer.from("e"))).toBe(sequence);
      expect(logger.lines).toEqual([expect.stringMatching(/rpc-event-retain-bytes .* size of 67108864$/)]);
    }
  });
});

test("a manager's state above max_payload is RESOURCE_EXHAUSTED, and all below that is stored", async () => {
  const manager = Object.assign(new RpcManager(), { say: () => ({}) });
  const { client } = await startEventServer({
    services: [{ name: "echo", service: Echo, manager }],
    cliConfig: { "rpc-store-url": nats.url, "rpc-store-prefix": "large" },
  });
  const outcomes = new Set();
  for (let size = maxPayload - 160; size <= maxPayload; size += 8) {
    const saved = manager.state().save({ text: "x".repeat(size) });
    outcomes.add(
      await saved.catch(({ code, message }) => `${StatusCode[code]} ${message.replace(/\d+/, "N")}`),
    );
  }
  expect([...outcomes]).toEqual([
    undefined,
    "RESOURCE_EXHAUSTED the state for large_state/doc-echo has N bytes, and the max_payload of NATS, 1048576, leaves room for 1048504",
  ]);
  expect((await manager.state().read()).text.length).toBeGreaterThan(maxPayload - 160);
  await client.events.send({ name: "still-here" });
});

test("store copy takes the largest event that a server would, even when a reply is lost", async () => {
  await using relay = await startRelay(nats.port);
  const texts = ["first-event", "x".repeat(maxPayload - 64), "last"];
  relay.cutAfterSending("first-event");
  expect(await copy(await workspaceWith(texts), `127.0.0.1:${relay.port}`, "largest")).toMatchObject({
    code: 0,
  });
  expect(relay.cuts).toBe(1);
  const { log } = await (await openNats(nats.url, "largest")).openEvents(roomy);
  expect((await readAll(log)).texts.map(({ length }) => length)).toEqual(texts.map(({ length }) => length));
});

test.each([
  ["event 2 has 1048513 bytes", ["small", "x".repeat(maxPayload - 63)], {}],
  ["the state for refused_state/doc-own has", ["small"], { "own.json": { text: "x".repeat(maxPayload) } }],
])("store copy says that %s before it copies anything", async (problem, events, documents) => {
  const { code, stderr } = await copy(await workspaceWith(events, documents), nats.url, "refused");
  expect([code, stderr]).toEqual([1, expect.stringMatching(`${problem}.*max_payload of NATS, 1048576`)]);
  expect(await (await (await openNats(nats.url, "refused")).openEvents(roomy)).log.last()).toBe(0);
});
