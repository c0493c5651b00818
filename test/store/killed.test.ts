import { readdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { hear } from "../events/support.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { EventLedger } from "./event-ledger.ts";
import { startRelay } from "./relay.ts";
import { shopClient, spawnShop, startStock, valuesOf } from "./shop.ts";
import { eventually } from "./support.ts";

const rounds = Number(process.env.KILL_ROUNDS ?? 4);
const seed = Number(process.env.KILL_SEED ?? 6);

/** Three counters, each kept in a kind of state in a way that shows a write that was half made. */
function counters(registration) {
  const digits = Array.from({ length: 8 }, (_, n) => `digit${n}`);
  return {
    setting: {
      write: (client, n) =>
        client.config.set({ items: ["greeting", "twin"].map((name) => ({ name, value: `${n}` })) }),
      async read(client) {
        const [value, twin] = await valuesOf(client, "greeting", "twin");
        expect(twin).toBe(value);
        return Number(value);
      },
    },
    levels: {
      write(client, n) {
        const level = (place) => 10 + (Math.floor(n / 5 ** place) % 5) * 10;
        return client.log.set({
          items: digits.map((name, place) => ({ name, enabled: true, level: level(place) })),
        });
      },
      async read(client) {
        const { items } = await client.log.get({ names: digits });
        return items.reduce((sum, { level }, place) => sum + (level / 10 - 1) * 5 ** place, 0);
      },
    },
    registration: {
      write: (client, n) => client.srv.proxy_register({ ...registration, version: `${n}` }),
      read: async (client) => Number((await client.srv.info({ names: ["stock"] })).items[0].version),
    },
  };
}

test("SIGKILL at random moments loses, repeats and reorders nothing", {
  timeout: 60_000 + rounds * 10_000,
}, async () => {
  const workspace = tempFolder();
  const kept = Object.entries(counters(await startStock())).map(([name, counter]) => ({
    name,
    ...counter,
    at: 0,
  }));
  const ledger = new EventLedger();
  await using relay = await startRelay(0);
  const restart = async () => {
    const shop = spawnShop(["--workspace", workspace]);
    relay.target = await shop.serving;
    relay.accept();
    return { shop, client: shopClient([relay.target], { timeoutMs: 0 }) };
  };

  let { shop, client } = await restart();
  const { listener, heard } = hear(shopClient([relay.port]));
  await listener.ready;
  for (const counter of kept) await counter.write(client, 0);

  const moments = fc.record({ killMs: fc.nat(150), startMs: fc.option(fc.nat(700), { freq: 2, nil: 0 }) });
  for (const [round, { killMs, startMs }] of fc
    .sample(fc.noBias(moments), { seed, numRuns: rounds })
    .entries()) {
    const writes = [
      ...kept.map((counter) => () => counter.write(client, counter.at + 1).then(() => counter.at++)),
      ...["a", "b", "c", "d"].map((sender) => () => ledger.send(client, sender)),
    ];
    await Promise.all(writes.map((write) => write()));
    let killed = false;
    const loops = writes.map(async (write) => {
      while (!killed) await write().catch((error) => expect(killed, String(error)).toBe(true));
    });
    await setTimeout(killMs);
    killed = true;
    await Promise.all([shop.stop(), relay.refuse(), ...loops]);
    client.close();

    if (startMs > 0 && round % 4 === 3) {
      const starting = spawnShop(["--workspace", workspace]);
      await setTimeout(startMs);
      await starting.stop();
    }
    ({ shop, client } = await restart());
    for (const counter of kept) {
      // The write that was under way may have been made.
      const found = await counter.read(client);
      expect([counter.at, counter.at + 1], `${counter.name} after round ${round}`).toContain(found);
      counter.at = found;
    }
  }

  await client.events.send({ name: "last" });
  await eventually(() => expect(heard.at(-1)).toBe("last"));
  ledger.check(heard);
  expect(listener.clientId).toBe(1);
  expect(await shop.stop("SIGTERM")).toBe(0);
  expect(readdirSync(workspace).sort()).toEqual([
    "config.json",
    "events",
    "loggers.json",
    "logs",
    "proxy.json",
  ]);
  if (process.env.KILL_ROUNDS) {
    console.log(
      `${rounds} rounds:`,
      ...kept.map(({ name, at }) => `${name} ${at},`),
      ledger.acknowledged.length,
      "events",
    );
  }
});
