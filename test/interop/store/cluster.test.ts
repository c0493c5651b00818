import { setTimeout } from "node:timers/promises";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { beforeAll, expect, test } from "vitest";
import { hear } from "../../events/support.ts";
import { EventLedger } from "../../store/event-ledger.ts";
import { shopClient, spawnShop, valuesOf } from "../../store/shop.ts";
import { eventually } from "../../store/support.ts";
import { installNats, lastingPort, startNatsCluster } from "../support/nats.ts";

beforeAll(async () => void (await installNats()));

async function leaderOf(cluster, stream) {
  const connection = await connect({ servers: cluster.url.split(",") });
  try {
    const { streams } = await jetstreamManager(connection, { checkAPI: false, timeout: 1000 });
    return await eventually(async () => {
      const { leader, replicas } = (await streams.info(stream)).cluster;
      expect(replicas.map(({ current }) => current)).toEqual([true, true]);
      return cluster.servers.find(({ name }) => name === leader) ?? expect.unreachable("no leader yet");
    });
  } finally {
    await connection.close();
  }
}

/** Repeats each task, at most 100 times a second and 15 000 times in all, until `stop`. */
function startLoad(tasks) {
  const load = { running: true, failures: [], successes: tasks.map(() => 0) };
  const loops = tasks.map(async (task, index) => {
    for (let n = 0; load.running && n < 15_000; n++) {
      await task(n).then(
        () => load.successes[index]++,
        (error) => load.failures.push(error),
      );
      await setTimeout(10);
    }
  });
  return {
    failures: load.failures,
    /** Resolves once every task has succeeded several times more. */
    async goesOn() {
      const before = [...load.successes];
      await eventually(() =>
        expect(load.successes.every((count, index) => count > before[index] + 5)).toBe(true),
      );
    },
    async [Symbol.asyncDispose]() {
      load.running = false;
      await Promise.all(loops);
    },
  };
}

test("three replicas on three NATS servers survive a rolling restart, and the death of a replica and of leaders", async () => {
  await using cluster = await startNatsCluster(3);
  const ports = await Promise.all([1, 2, 3].map(lastingPort));
  const settings = [`rpc-store-url=${cluster.url}`, "rpc-store-replicas=3", "rpc-shutdown-delay=0.2"];
  const start = async (port) => {
    const shop = spawnShop(["--port", `${port}`, ...settings.flatMap((setting) => ["-c", setting])]);
    await shop.serving;
    return shop;
  };
  const shops = await Promise.all(ports.map(start));
  const client = shopClient(ports);
  // Wherever their streams land, they lose them, as every replica is stopped in turn.
  const hearers = ports.map(() => hear(client));
  await Promise.all(hearers.map(({ listener }) => listener.ready));

  const ledger = new EventLedger();
  const acknowledged = { a: 0, b: 0, c: 0 };
  const stale = [];
  const setThenGet = (name) => async (n) => {
    await client.config.set({ items: [{ name, value: `${n}` }] });
    acknowledged[name] = n;
    const [value] = await valuesOf(client, name);
    if (Number(value) < n) stale.push({ name, n, value });
  };
  {
    await using load = startLoad([
      () => client.greeter.greet({}),
      () => client.greeter.greet({}),
      ...["x", "y", "z"].map((sender) => () => ledger.send(client, sender)),
      ...Object.keys(acknowledged).map(setThenGet),
    ]);
    await load.goesOn();
    for (const [index, port] of ports.entries()) {
      expect(await shops[index].stop("SIGTERM")).toBe(0);
      shops[index] = await start(port);
      await load.goesOn();
    }
    expect(load.failures).toEqual([]);

    for (const [index, port] of ports.entries()) {
      await shops[index].stop("SIGKILL");
      await load.goesOn();
      shops[index] = await start(port);
    }

    load.failures.length = 0;
    for (const stream of ["grpckit_events", "KV_grpckit_state"]) {
      const leader = await leaderOf(cluster, stream);
      await leader.stop("SIGKILL");
      await load.goesOn();
      await leader.start();
    }
    await load.goesOn();
    expect(load.failures).toEqual([]);
  }

  expect(stale).toEqual([]);
  for (const port of ports) {
    expect(await valuesOf(shopClient([port]), "a", "b", "c")).toEqual(
      Object.values(acknowledged).map(String),
    );
  }
  await client.events.send({ name: "last" });
  await eventually(() => expect(hearers.map(({ heard }) => heard.at(-1))).toEqual(["last", "last", "last"]));
  ledger.check(hearers[0].heard);
  for (const { heard } of hearers) expect(heard).toEqual(hearers[0].heard);
  expect(hearers.map(({ listener }) => listener.clientId).sort()).toEqual([1, 2, 3]);
});
