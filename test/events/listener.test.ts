import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { EventService, ResultCode } from "../../src/api/index.ts";
import { EventsListener, RpcClient, StatusCode } from "../../src/index.ts";
import { startRelay } from "../store/relay.ts";
import { eventually } from "../store/support.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { hear, numbered, openStream, startEventServer } from "./support.ts";

/** A server behind a relay, so that it can be cut off, or replaced at the same address. */
async function startBehindRelay(options = {}) {
  let rig = await startEventServer(options);
  const relay = await startRelay(rig.server.port);
  const client = RpcClient.create({
    host: "127.0.0.1",
    port: relay.port,
    services: { events: EventService },
  });
  onTestFinished(async () => {
    client.close();
    await relay[Symbol.asyncDispose]();
  });
  return {
    relay,
    client,
    send: (...names) => rig.send(...names),
    inspect: async () => (await rig.events.inspect()).clientIds,
    /** Leaves the new server cut off. */
    async restart(meanwhile = () => {}) {
      relay.refuse();
      await rig.close();
      meanwhile();
      rig = await startEventServer(options);
      relay.target = rig.server.port;
    },
  };
}

test("a listener is told of its events one at a time, and of no keep-alive, up to its interrupt", async () => {
  const { client, send } = await startEventServer({ cliConfig: { "rpc-event-keepalive-timeout": 0.005 } });
  const steps = [];
  const onEvent = async ({ name }, { sequence }) => {
    steps.push(`${name} as ${sequence}`);
    await client.events.inspect();
    steps.push("done");
  };
  const { listener } = hear(client, { names: ["a", "b"], onEvent });
  await listener.ready;
  await send("a", "other", "b");
  await listener.interrupt();
  expect(steps).toEqual(["a as 1", "done", "b as 3", "done"]);
  expect((await client.events.inspect()).clientIds).toEqual([listener.clientId]);
});

test("events that are lost with a connection come again, and none twice", async () => {
  const { relay, client, send } = await startBehindRelay();
  const retries = [];
  const { listener, heard } = hear(client, { onRetry: (error) => retries.push(error) });
  await listener.ready;
  const names = numbered(12);
  for (let n = 0; n < names.length; n += 4) {
    await send(...names.slice(n, n + 2));
    await eventually(() => expect(heard).toHaveLength(n + 2));
    relay.swallow();
    await send(...names.slice(n + 2, n + 4));
    relay.cut();
  }
  await eventually(() => expect(heard).toEqual(names));
  expect([listener.clientId, retries.length]).toEqual([1, 3]);
});

test("a restart loses nothing", async () => {
  const rig = await startBehindRelay({ folders: { workspace: tempFolder() } });
  const { listener, heard } = hear(rig.client);
  await listener.ready;
  rig.relay.swallow();
  await rig.send("a");
  await rig.restart();
  await rig.send("b");
  rig.relay.accept();
  await eventually(() => expect(heard).toEqual(["a", "b"]));
  expect(listener.clientId).toBe(1);
});

test("a listener whose queue has expired takes a new one, and still gets what the log holds", async () => {
  const rig = await startBehindRelay({
    cliConfig: { "rpc-event-retain-timeout": 0.05, "rpc-event-retain-count": 2 },
  });
  const { listener, heard } = hear(rig.client);
  await listener.ready;
  rig.relay.refuse();
  await rig.send("a", "b", "c");
  await eventually(async () => expect(await rig.inspect()).toEqual([]));
  rig.relay.accept();
  await eventually(() => expect(heard).toEqual([{ count: 1 }, "b", "c"]));
  expect(listener.clientId).toBe(2);
});

test("a server that has forgotten its log is a gap of unknown size, and a stranger's queue is left alone", async () => {
  const rig = await startBehindRelay();
  const { listener, heard } = hear(rig.client);
  await listener.ready;
  await rig.send("a", "b");
  await eventually(() => expect(heard).toHaveLength(2));
  const other = await startEventServer();
  const stranger = await openStream(other.events);
  await other.send("c");
  rig.relay.target = other.server.port;
  rig.relay.cut();
  await eventually(() => expect(heard).toEqual(["a", "b", { count: undefined }, "c"]));
  await other.send("d");
  expect([stranger.id, await stranger.names(2), listener.clientId]).toEqual([1, ["c", "d"], 2]);
});

test("a log that is restored from a backup is a gap, and its old events are not repeated", async () => {
  const [workspace, backup] = [tempFolder(), tempFolder()];
  const log = join(workspace, "events");
  const rig = await startBehindRelay({ folders: { workspace } });
  const { listener, heard } = hear(rig.client);
  await listener.ready;
  await rig.send("a");
  await rig.restart(() => cpSync(log, backup, { recursive: true }));
  rig.relay.accept();
  await rig.send("b");
  await eventually(() => expect(heard).toHaveLength(2));
  await rig.restart(() => {
    rmSync(log, { recursive: true });
    cpSync(backup, log, { recursive: true });
  });
  rig.relay.accept();
  await eventually(() => expect(heard).toHaveLength(3));
  await rig.send("c");
  await eventually(() => expect(heard).toEqual(["a", "b", { count: undefined }, "c"]));
});

test("a later listener goes on from a stored position, though more had been sent", async () => {
  const { client, send } = await startEventServer();
  const { listener } = hear(client, { onEvent: () => listener.close() });
  await listener.ready;
  await Promise.all([send("a"), listener.done]);
  await send("b");
  const { heard } = hear(client, { resumeFrom: JSON.parse(JSON.stringify(listener.position)) });
  await eventually(() => expect(heard).toEqual(["b"]));
});

test("two listeners given one queue do not fight over it", async () => {
  const { client, send } = await startEventServer();
  const first = hear(client);
  await first.listener.ready;
  const second = hear(client, { resumeFrom: { clientId: 1 } });
  await second.listener.ready;
  await send("a");
  await eventually(() => expect([first.heard, second.heard]).toEqual([["a"], ["a"]]));
  expect([first.listener.clientId, second.listener.clientId]).toEqual([2, 1]);
});

test("a callback that throws is reported, and the listener goes on", async () => {
  const { client, send } = await startEventServer();
  const errors = [];
  const { listener } = hear(client, {
    onEvent: ({ name }) => Promise.reject(name),
    onError: (e) => errors.push(e),
  });
  await listener.ready;
  await send("a", "b");
  await listener.interrupt();
  expect(errors).toEqual(["a", "b"]);
});

test("a listener ends when someone interrupts it, or its client is closed", async () => {
  const { client } = await startEventServer();
  const [first, second] = [hear(client).listener, hear(client).listener];
  await Promise.all([first.ready, second.ready]);
  await client.events.interrupt({ clientId: first.clientId });
  await expect(first.done).resolves.toBeUndefined();
  client.close();
  await expect(second.done).resolves.toBeUndefined();
});

test("a listener can be interrupted while its server is away", async () => {
  const { relay, client } = await startBehindRelay();
  relay.refuse();
  const { listener } = hear(client);
  await listener.interrupt();
  await expect(listener.ready).rejects.toThrow("ended before it was ready");
});

test("a server without events, and wrong options, are refused at once", async () => {
  const { client } = await startEventServer({ withEvents: false });
  await expect(hear(client).listener.ready).rejects.toMatchObject({ code: StatusCode.UNIMPLEMENTED });
  const make = (options) => () => new EventsListener({ client, onEvent() {}, ...options });
  expect(make({ names: ["a b"] })).toThrow(expect.objectContaining({ rc: ResultCode.ERROR_PARAM_INVALID }));
  expect(make({ names: "a" })).toThrow("names must be an array");
  expect(make({ name: ["a"] })).toThrow('Did you mean "names"?');
  expect(make({ client: {} })).toThrow("services: { events: EventService }");
  expect(make({ resumeFrom: 3 })).toThrow("resumeFrom must be");
});
