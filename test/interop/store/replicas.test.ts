import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ResultCode, HealthCheckResponse_ServingStatus as Serving } from "../../../src/api/index.ts";
import { serviceBehaviour } from "../../events/service-behaviour.ts";
import { hear, numbered, openStream, startEventServer } from "../../events/support.ts";
import { shopClient, spawnShop, startStock, valuesOf } from "../../store/shop.ts";
import { eventually } from "../../store/support.ts";
import { startNats } from "../support/nats.ts";

let nats: Awaited<ReturnType<typeof startNats>>;
let prefixes = 0;
beforeAll(async () => {
  nats = await startNats();
});
afterAll(() => nats?.[Symbol.asyncDispose]());

const newApp = () => ({ "rpc-store-url": nats.url, "rpc-store-prefix": `app${++prefixes}` });

function startShops(count, url) {
  const args = ["-c", `rpc-store-url=${url}`, "-c", `rpc-store-prefix=app${++prefixes}`];
  return Promise.all(Array.from({ length: count }, async () => shopClient([await spawnShop(args).serving])));
}

describe("events on NATS", () => {
  serviceBehaviour((settings) => startEventServer({ cliConfig: { ...newApp(), ...settings } }));
});

test("events sent to any replica reach the listeners of all, in one order", async () => {
  const cliConfig = newApp();
  const rigs = await Promise.all([1, 2, 3].map(() => startEventServer({ cliConfig })));
  const hearers = [...rigs, ...rigs].map(({ client }) => hear(client));
  await Promise.all(hearers.map(({ listener }) => listener.ready));
  expect(hearers.map(({ listener }) => listener.clientId).sort()).toEqual([1, 2, 3, 4, 5, 6]);
  expect((await rigs[2].events.inspect()).clientIds).toEqual([1, 2, 3, 4, 5, 6]);
  await Promise.all(rigs.map(({ send }, index) => send(...numbered(50, `from${index}-`))));
  await Promise.all(hearers.map(({ listener }) => listener.interrupt()));
  expect(new Set(hearers[0].heard).size).toBe(150);
  for (const { heard } of hearers) expect(heard).toEqual(hearers[0].heard);
});

test("a queue is interrupted, resumed and taken over through any replica", async () => {
  const cliConfig = newApp();
  const [a, b] = await Promise.all([1, 2].map(() => startEventServer({ cliConfig })));
  const stream = await openStream(a.events, { names: ["wanted"] });
  await b.send("wanted", "other");
  await b.events.interrupt({ clientId: 1 });
  await expect(a.events.interrupt({ clientId: 1 })).rejects.toMatchObject({
    rc: ResultCode.ERROR_STATE_UNEXPECTED,
  });
  expect(await stream.names()).toEqual(["wanted"]);

  await a.send("meanwhile");
  const resumed = await openStream(b.events, { clientId: 1 });
  expect(await resumed.names(1)).toEqual(["meanwhile"]);
  await openStream(a.events, { clientId: 1 });
  await expect(resumed.next()).rejects.toMatchObject({ rc: ResultCode.ERROR_ITEM_CONFLICT });
});

test("settings, levels and registrations are shared, and outlast an outage that health reports", async () => {
  await using own = await startNats();
  const [shops, stock] = await Promise.all([startShops(2, own.url), startStock()]);
  const [a, b] = shops;
  const set = (client, value) =>
    client.config.set({ items: ["greeting", "twin"].map((name) => ({ name, value })) });
  const health = (service) =>
    Promise.all(shops.map(async (shop) => (await shop.health.check({ service })).status));

  await Promise.all(
    shops.map(async (shop, index) => {
      for (const value of numbered(10, `by${index}-`)) {
        await set(shop, value);
        const [greeting, twin] = await valuesOf(shops[1 - index], "greeting", "twin");
        expect(twin).toBe(greeting);
        if (greeting.startsWith(`by${index}`)) expect(greeting).toBe(value);
      }
    }),
  );
  const waiting = b.stock.count({});
  await a.srv.proxy_register(stock);
  expect((await waiting).text).toBe("in stock");
  await a.log.set({ items: [{ name: "Orders", enabled: true, level: 40 }] });
  expect((await b.log.get({ names: ["Orders"] })).items[0].level).toBe(40);
  await set(a, "hello");
  await eventually(async () => expect((await b.greeter.greet({})).text).toBe("hello"));
  const { listener, heard } = hear(b, { names: ["during", "after"] });
  await listener.ready;

  await own.stop();
  await eventually(async () =>
    expect(await health("grpckit.store")).toEqual([Serving.NOT_SERVING, Serving.NOT_SERVING]),
  );
  expect(await health("")).toEqual([Serving.SERVING, Serving.SERVING]);
  expect([(await b.greeter.greet({})).text, (await b.stock.count({})).text]).toEqual(["hello", "in stock"]);
  expect(await valuesOf(b, "greeting")).toEqual(["hello"]);
  const writes = [
    () => set(a, "lost"),
    () => a.log.reset({ names: ["Orders"] }),
    () => a.srv.proxy_forget({ names: ["stock"] }),
    () => a.events.send({ name: "during" }),
  ];
  for (const write of writes) {
    await expect(write()).rejects.toMatchObject({
      rc: ResultCode.ERROR_STATE_UNREACHABLE,
      message: expect.stringContaining("no NATS server can be reached"),
    });
  }

  await own.start();
  await eventually(async () =>
    expect(await health("grpckit.store")).toEqual([Serving.SERVING, Serving.SERVING]),
  );
  await b.srv.proxy_forget({ names: ["stock"] });
  expect((await a.srv.info({ names: ["stock"] })).items[0].proxyPort).toBe(0);
  await set(a, "again");
  await a.events.send({ name: "after" });
  await eventually(async () =>
    expect([(await b.greeter.greet({})).text, heard]).toEqual(["again", ["after"]]),
  );
});
