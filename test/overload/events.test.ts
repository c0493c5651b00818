import { expect, test } from "vitest";
import { EventService, ResultCode } from "../../src/api/index.ts";
import { StatusCode } from "../../src/index.ts";
import { hear, numbered, openStream, startEventServer } from "../events/support.ts";
import { echoClient, failureOf, until } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";

const token = "open-sesame";
const cliConfig = { "rpc-admin-token": token };
const clientOf = ({ server }, options = {}) =>
  echoClient(server.port, { services: { events: EventService }, ...options });
const unknown = { rc: ResultCode.ERROR_ITEM_UNKNOWN };

async function expectKeptOut({ events }, clientId) {
  await expect(events.interrupt({ clientId })).rejects.toMatchObject(unknown);
  await expect(openStream(events, { clientId })).rejects.toMatchObject(unknown);
  await expect(openStream(events, { clientId, resumeAfter: 1n })).rejects.toMatchObject(unknown);
}

test("a stranger can neither find nor count its way to another's queue", async () => {
  const rig = await startEventServer({ cliConfig });
  const victims = [clientOf(rig), clientOf(rig, { token }), rig.server.client].map((client) => hear(client));
  await Promise.all(victims.map(({ listener }) => listener.ready));
  const stranger = clientOf(rig);
  const own = await openStream(stranger.events);
  expect((await stranger.events.inspect()).clientIds).toEqual([own.id]);
  for (const clientId of [1, 2, 3, 4, own.id - 1, own.id + 1]) await expectKeptOut(stranger, clientId);

  await rig.send("a");
  await until(() => victims.map(({ heard }) => heard)).toEqual([["a"], ["a"], ["a"]]);
  expect((await clientOf(rig, { token }).events.inspect()).clientIds).toHaveLength(4);
  await victims[1].listener.interrupt();
  await expectKeptOut(stranger, victims[1].listener.clientId);
});

test("callers who share a proxy's connection do not see each other's queues", async () => {
  const { events } = clientOf(await startEventServer({ cliConfig }));
  const [ada, bob, nameless] = [
    { "x-forwarded-for": "192.0.2.1" },
    { "x-forwarded-for": "192.0.2.2" },
    { via: "2 proxy" },
  ];
  const { clientId } = (await events.listen({}, { metadata: ada }).next()).value;
  await events.listen({}, { metadata: nameless }).next();
  const seen = [ada, bob, nameless].map(
    async (metadata) => (await events.inspect({}, { metadata })).clientIds,
  );
  expect(await Promise.all(seen)).toEqual([[clientId], [], []]);
});

test("a stranger resumes and interrupts its own queue by the id alone, from another client and after a restart", async () => {
  const options = { cliConfig, folders: { workspace: tempFolder() } };
  const first = await startEventServer(options);
  const { id } = await openStream(clientOf(first).events);
  await first.close();
  const second = await startEventServer(options);
  await second.send("a");
  const resumed = await openStream(clientOf(second, { name: "renamed" }).events, { clientId: id });
  await clientOf(second).events.interrupt({ clientId: id });
  expect(await resumed.names()).toEqual(["a"]);
});

test("when a token is set, listeners keep their counted ids, and others are kept from them", async () => {
  const folders = { workspace: tempFolder({ "queues.json": { 7: [] } }) };
  const first = await startEventServer({ folders });
  const { id } = await openStream(clientOf(first, { name: "till" }).events);
  await first.close();
  const second = await startEventServer({ folders, cliConfig });
  const [till, stranger] = ["till", "other"].map((name) => clientOf(second, { name }));
  await expectKeptOut(stranger, id);
  for (const clientId of [id, 7]) {
    const stream = await openStream(till.events, { clientId });
    await expectKeptOut(stranger, clientId);
    await till.events.interrupt({ clientId });
    expect(await stream.names()).toEqual([]);
  }
});

test("guessing is slowed down, but not a listener on its own connection", async () => {
  const rig = await startEventServer({ cliConfig });
  const { events } = clientOf(rig);
  const own = await openStream(events);
  const guess = (_, index) => failureOf(events.interrupt({ clientId: 2 ** 27 + index }));
  const failures = await Promise.all(Array.from({ length: 3000 }, guess));
  expect(failures.filter(({ code }) => code === StatusCode.UNAVAILABLE).length).toBeGreaterThan(500);
  await events.interrupt({ clientId: own.id });
});

test("a listener learns who has interrupted it or taken its queue", async () => {
  const rig = await startEventServer({ cliConfig });
  const operator = clientOf(rig, { token, name: "operator" });
  const told = [];
  const options = { onInterrupt: (by) => told.push(by), onRetry: ({ message }) => told.push(message) };
  const [{ listener }, own] = [hear(clientOf(rig), options), hear(clientOf(rig), options)];
  await Promise.all([listener.ready, own.listener.ready]);
  await own.listener.interrupt();
  const taken = listener.clientId;
  await openStream(operator.events, { clientId: taken });
  await until(() => ![0, taken].includes(listener.clientId)).toBe(true);
  await operator.events.interrupt({ clientId: listener.clientId });
  await listener.done;
  expect(told).toEqual([
    expect.stringMatching(
      /^another stream has resumed event queue \d+, for 127\.0\.0\.1:\d+ client=operator/,
    ),
    expect.stringMatching(/^127\.0\.0\.1:\d+ client=operator/),
  ]);
});

test("the names that a stream listens for are charged", async () => {
  const { events } = await startEventServer({ cliConfig: { "rpc-max-request-memory": 4_000_000 } });
  await openStream(events, { names: numbered(1000) });
  await expect(openStream(events, { names: numbered(20_000) })).rejects.toThrow(
    /20000 names in .*rpc-max-request-memory/,
  );
});
