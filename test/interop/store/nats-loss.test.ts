// NATS comes back with less than it has acknowledged.
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ResultCode } from "../../../src/api/index.ts";
import { openStore } from "../../../src/store/open.ts";
import { hear, numbered, openStream } from "../../events/support.ts";
import { startRelay } from "../../store/relay.ts";
import { shopClient, spawnShop, valuesOf } from "../../store/shop.ts";
import { eventually, recordingLogger } from "../../store/support.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { installNats, startNats, startNatsCluster } from "../support/nats.ts";

beforeAll(async () => void (await Promise.all([installNats(), installNats(true)])));

const gap = { count: undefined };

async function startReplica(url, ...args) {
  const workspace = tempFolder();
  const client = shopClient([
    await spawnShop(["-w", workspace, "-c", `rpc-store-url=${url}`, ...args]).serving,
  ]);
  return {
    client,
    log: () => readFileSync(join(workspace, "logs/root/root.log"), "utf8"),
    set: (name, value) => client.config.set({ items: [{ name, value }] }),
    greeting: async () => (await client.greeter.greet({})).text,
    async send(names) {
      await eventually(() => client.events.inspect({}));
      for (const name of names) await client.events.send({ name });
    },
  };
}

async function listening({ client }) {
  const hearer = hear(client);
  await hearer.listener.ready;
  return hearer;
}

/** Copies NATS's data as it is now. Returns what puts the copy back. */
async function copyOf(nats) {
  const copy = tempFolder();
  await nats.stop("SIGTERM");
  cpSync(nats.data, copy, { recursive: true });
  await nats.start();
  return async () => {
    await nats.stop();
    rmSync(nats.data, { recursive: true });
    cpSync(copy, nats.data, { recursive: true });
    await nats.start();
  };
}

async function expectQuiet(nats) {
  const connection = await connect({ servers: nats.url });
  onTestFinished(() => connection.close());
  const { streams } = await jetstreamManager(connection);
  const writes = async () => (await streams.info("KV_grpckit_state")).state.last_seq;
  const before = await writes();
  await setTimeout(500);
  expect((await writes()) - before).toBeLessThan(10);
}

describe.each([
  ["a current NATS", false],
  ["the oldest NATS", true],
])("on %s", (_, old) => {
  test("after its last writes are lost, twice, replicas agree, and listeners hear of the gap and of all that follows", async () => {
    await using nats = await startNats({ old });
    const [a, b] = await Promise.all([startReplica(nats.url), startReplica(nats.url)]);
    const live = [await listening(a), await listening(b)];
    await a.set("greeting", "early");
    await a.send(numbered(3, "kept"));
    const goBack = await copyOf(nats);
    const story = numbered(3, "kept");

    for (const round of ["first", "second"]) {
      const away = await eventually(() => listening(b));
      await a.send(numbered(5, `${round}-lost`));
      await b.set("greeting", round);
      story.push(...numbered(5, `${round}-lost`));
      await eventually(async () => {
        expect([live[0].heard, live[1].heard, away.heard.length]).toEqual([story, story, 5]);
        expect(await a.greeting()).toBe(round);
      });
      await away.listener.interrupt();

      await goBack();
      await a.send(numbered(7, round));
      story.push(gap, ...numbered(7, round));
      const returned = hear(b.client, { resumeFrom: away.listener.position });
      await eventually(() => {
        expect([live[0].heard, live[1].heard, returned.heard]).toEqual([story, story, story.slice(-8)]);
      });
      returned.listener.close();
      for (const { client } of [a, b]) expect(await valuesOf(client, "greeting")).toEqual([round]);
      await expectQuiet(nats);
    }
    await a.set("greeting", "last");
    await eventually(async () => expect(await b.greeting()).toBe("last"));
    expect(b.log()).toContain(
      "NATS has lost the last writes to the stream grpckit_events: the events after 3",
    );
  });

  test("a replica that is away until others have used the same numbers again still notices", async () => {
    await using nats = await startNats({ old });
    await using relay = await startRelay(nats.port);
    const far = await startReplica(`127.0.0.1:${relay.port}`);
    const { heard } = await listening(far);
    await far.send(["kept", "same"]);
    const goBack = await copyOf(nats);
    await far.send(["same", "same"]);
    await far.set("greeting", "lost");
    await eventually(() => expect(heard).toHaveLength(4));

    relay.refuse();
    await goBack();
    const newcomer = await startReplica(nats.url);
    await newcomer.send(["same", "same", "more"]);
    await newcomer.set("greeting", "new");
    relay.accept();
    await eventually(async () => {
      expect(heard).toEqual(["kept", "same", "same", "same", gap, "same", "same", "more"]);
      expect(await far.greeting()).toBe("new");
    });
    await expectQuiet(nats);
  });

  test("streams that are lost altogether are made anew and the settings put back, with no restart", async () => {
    await using nats = await startNats({ old });
    const [a, b] = await Promise.all([startReplica(nats.url), startReplica(nats.url)]);
    const live = [await listening(a), await listening(b)];
    const byIdAlone = await openStream(b.client.events);
    await a.set("greeting", "hello");
    await a.send(numbered(5, "old"));
    expect(await byIdAlone.names(5)).toEqual(numbered(5, "old"));
    await eventually(() => expect(live.map(({ heard }) => heard.length)).toEqual([5, 5]));

    await nats.stop();
    rmSync(nats.data, { recursive: true });
    await nats.start();
    await a.send(numbered(7, "new"));
    const story = [...numbered(5, "old"), gap, ...numbered(7, "new")];
    await eventually(() => expect(live.map(({ heard }) => heard)).toEqual([story, story]));
    const problem = "NATS has lost the stream grpckit_events, which was made anew";
    await expect(byIdAlone.next()).rejects.toMatchObject({
      rc: ResultCode.ERROR_STATE_UNREACHABLE,
      message: expect.stringContaining(problem),
    });
    const resumed = await openStream(b.client.events, { clientId: byIdAlone.id });
    expect(await resumed.names(7)).toEqual(numbered(7, "new"));
    for (const { log } of [a, b]) expect(log()).toMatch(new RegExp(`ERROR.*${problem}`));
    expect(await (await startReplica(nats.url)).greeting()).toBe("hello");
    await expectQuiet(nats);
  });
});

test("streams that are deleted under a live connection are made anew too", async () => {
  await using nats = await startNats();
  const replica = await startReplica(nats.url);
  const { heard } = await listening(replica);
  await replica.set("greeting", "hello");
  await replica.send(["old"]);
  await eventually(() => expect(heard).toEqual(["old"]));
  const connection = await connect({ servers: nats.url });
  onTestFinished(() => connection.close());
  const { streams } = await jetstreamManager(connection);
  for (const name of ["KV_grpckit_state", "KV_grpckit_queues", "grpckit_events"]) await streams.delete(name);
  await replica.send(["new"]);
  await eventually(() => expect(heard).toEqual(["old", gap, "new"]));
  expect(await valuesOf(replica.client, "greeting")).toEqual(["hello"]);
});

test("a restart that loses nothing is no gap", async () => {
  await using nats = await startNats();
  const replica = await startReplica(nats.url);
  const { heard } = await listening(replica);
  await replica.send(["before"]);
  await nats.stop("SIGTERM");
  await nats.start();
  await replica.send(["after"]);
  await eventually(() => expect(heard).toEqual(["before", "after"]));
  expect(replica.log()).not.toContain("has lost");
});

test("a cluster that goes back while events flow loses none that it acknowledges afterwards", async () => {
  await using cluster = await startNatsCluster(3);
  const replicas = await Promise.all(
    [1, 2].map(() => startReplica(cluster.url, "-c", "rpc-store-replicas=3")),
  );
  const live = await Promise.all(replicas.map(listening));
  const copies = cluster.servers.map(() => tempFolder());
  async function whileStopped(action) {
    await Promise.all(cluster.servers.map((server) => server.stop("SIGTERM")));
    for (const [index, { data }] of cluster.servers.entries()) action(data, copies[index]);
    await Promise.all(cluster.servers.map((server) => server.start()));
  }
  await replicas[0].send(["kept"]);
  await whileStopped((data, copy) => cpSync(data, copy, { recursive: true }));
  await replicas[0].send(numbered(5, "lost"));
  await replicas[1].set("greeting", "hello");
  await eventually(() => expect(live.map(({ heard }) => heard.length)).toEqual([6, 6]));

  const acknowledged = [];
  const sending = [];
  await whileStopped((data, copy) => {
    rmSync(data, { recursive: true });
    cpSync(copy, data, { recursive: true });
    for (const [index, { client }] of replicas.entries()) {
      const name = `during${sending.length}-${index}`;
      const sent = client.events.send({ name }).then(() => acknowledged.push(name));
      sending.push(sent.catch(({ rc }) => expect(rc).toBe(ResultCode.ERROR_STATE_UNREACHABLE)));
    }
  });
  await Promise.all([...sending, replicas[0].send(numbered(7, "new"))]);
  await replicas[1].send(["last"]);
  await eventually(() => expect(live.map(({ heard }) => heard.at(-1))).toEqual(["last", "last"]));
  const [{ heard }, other] = live;
  expect(heard.slice(0, 7)).toEqual(["kept", ...numbered(5, "lost"), gap]);
  expect(heard.slice(7)).toEqual(expect.arrayContaining([...acknowledged, ...numbered(7, "new")]));
  expect([new Set(heard).size, other.heard]).toEqual([heard.length, heard]);
  for (const { client } of replicas) expect(await valuesOf(client, "greeting")).toEqual(["hello"]);
});

test("a value that the new NATS is too small for is named, and the others are put back", async () => {
  await using roomier = await startNats({ config: "max_payload: 4MB" });
  await using replacement = await startNats();
  await using relay = await startRelay(roomier.port);
  const logger = recordingLogger();
  const store = await openStore({
    nats: { url: `127.0.0.1:${relay.port}`, prefix: "p", replicas: 1 },
    logger,
  });
  onTestFinished(() => store.close());
  await store.document("large").update(() => ({ text: "x".repeat(2e6) }));
  await store.document("small").update(() => ({ text: "x" }));
  relay.target = replacement.port;
  relay.cut();
  await eventually(async () => expect(await store.document("small").read()).toEqual({ text: "x" }));
  expect(logger.lines).toContainEqual(
    expect.stringContaining("cannot be put back: the state for p_state/doc-large"),
  );
});
