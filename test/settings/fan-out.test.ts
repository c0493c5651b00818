import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { ServerReflection } from "../../src/api/gen/grpc/reflection/v1/reflection_pb.ts";
import { Health } from "../../src/api/index.ts";
import { ResultCode, RpcException, StatusCode } from "../../src/index.ts";
import { failure, serve, silentPort, valuesOf } from "./servers.ts";

const { ERROR_ITEM_CONFLICT, ERROR_ITEM_UNKNOWN, ERROR_PARAM_INVALID, ERROR_STATE_UNREACHABLE } = ResultCode;

/** A server with two proxied services. Which they are does not matter to settings. */
async function gatewayOf(items, options = {}) {
  const services = [
    { name: "stock", service: Health, proxy: true },
    { name: "orders", service: ServerReflection, proxy: true },
  ];
  const rig = await serve(items, { services, ...options });
  const register = (name, to) => {
    const port = to.server?.port ?? to;
    return rig.client.srv.proxy_register({ names: [name], version: "1", host: "127.0.0.1", port });
  };
  return { ...rig, register };
}

async function fleetOf(own, stockItems, ordersItems, { stock: stockOptions, orders: ordersOptions } = {}) {
  const all = [gatewayOf(own), gatewayOf(stockItems, stockOptions), gatewayOf(ordersItems, ordersOptions)];
  const [gateway, stock, orders] = await Promise.all(all);
  await gateway.register("stock", stock);
  await gateway.register("orders", orders);
  const everywhere = (name) => [gateway, stock, orders].map((rig) => rig.own(name));
  return { gateway, stock, orders, everywhere };
}

/** Server options under which calls of one config method fail with a status. */
function failing(method, code) {
  async function* refuse(call, next) {
    if (call.method.name === method) throw RpcException.status(code, "no luck");
    yield* next(call);
  }
  return { middleware: [refuse] };
}

test("get, set and reset reach every server that holds a setting", async () => {
  const { gateway, stock, everywhere } = await fleetOf(
    { all: "0", own: "0" },
    { all: "0", s: "0" },
    { all: "0" },
  );
  expect(await gateway.get()).toEqual({ all: "0", own: "0", s: "0" });
  expect(valuesOf(await gateway.set({ s: "1", all: "2" }))).toEqual({ s: "1", all: "2" });
  expect([everywhere("all"), stock.stored(), gateway.stored()]).toEqual([
    ["2", "2", "2"],
    { s: "1", all: "2" },
    { all: "2" },
  ]);
  expect(valuesOf(await gateway.client.config.reset({ names: ["all", "s"] }))).toEqual({ all: "0", s: "0" });
  expect(everywhere("all")).toEqual(["0", "0", "0"]);
  await expect(gateway.set({ all: "3", nowhere: "1" })).rejects.toEqual(failure(ERROR_ITEM_UNKNOWN));
  expect(everywhere("all")).toEqual(["0", "0", "0"]);
});

test("servers that disagree are a conflict, also behind a second gateway, until a set", async () => {
  const { gateway, stock } = await fleetOf({ calm: "0" }, { a: "1" }, { a: "2" });
  const outer = await gatewayOf({});
  await outer.register("stock", gateway);
  const message = `a is "1" on stock at ${stock.address} but "2" on orders`;
  for (const rig of [gateway, outer]) {
    await expect(rig.get()).rejects.toEqual(failure(ERROR_ITEM_CONFLICT, message));
    expect(await rig.get("calm")).toEqual({ calm: "0" });
  }
  await outer.set({ a: "3" });
  expect(await outer.get("a")).toEqual({ a: "3" });
});

test("concurrent sets leave all servers agreed, and show no conflict on the way", async () => {
  const { gateway, everywhere } = await fleetOf({ a: "0" }, { a: "0" }, { a: "0" });
  const setting = Promise.all(["1", "2", "3", "4"].map((a) => gateway.set({ a })));
  for (let round = 0; round < 4; round++)
    await Promise.all(Array.from({ length: 10 }, () => gateway.get("a")));
  await setting;
  expect(new Set(everywhere("a")).size).toBe(1);
});

describe("a set that fails is undone", () => {
  const picky = { defaultValue: "0", customValidator: (_name, value) => value !== "bad" };

  test("when a later server refuses", async () => {
    const { gateway, orders, everywhere } = await fleetOf({ a: "0" }, { a: "0" }, { a: picky });
    await gateway.set({ a: "good" });
    await expect(gateway.set({ a: "bad" })).rejects.toEqual(failure(ERROR_PARAM_INVALID, orders.address));
    expect(everywhere("a")).toEqual(["good", "good", "good"]);
  });

  test("when the gateway cannot store it", async () => {
    const { gateway, everywhere } = await fleetOf({ a: "0" }, { a: "0" }, { a: "0" });
    mkdirSync(join(gateway.workspace, "config.json"));
    await expect(gateway.set({ a: "1" })).rejects.toEqual(failure(ERROR_STATE_UNREACHABLE, "config.json"));
    expect(everywhere("a")).toEqual(["0", "0", "0"]);
  });

  test("and the error names a server where it may remain", async () => {
    const options = { orders: failing("set", StatusCode.INTERNAL) };
    const { gateway, orders, everywhere } = await fleetOf({ a: "0" }, { a: "0" }, { a: "0" }, options);
    const message = `no luck. The change may remain on orders at ${orders.address}.`;
    await expect(gateway.set({ a: "1" })).rejects.toEqual(failure(ERROR_STATE_UNREACHABLE, message));
    expect(everywhere("a")).toEqual(["0", "0", "0"]);
  });

  test("and a secret, which cannot be read back, is sent last and never shown", async () => {
    const secret = { defaultValue: "0", secret: true };
    const { gateway, everywhere } = await fleetOf({ a: "0" }, { a: secret }, { a: picky });
    await expect(gateway.set({ a: "bad" })).rejects.toEqual(failure(ERROR_PARAM_INVALID, 'be "********"'));
    expect(everywhere("a")).toEqual(["0", "0", "0"]);
    expect(await gateway.get()).toEqual({ a: "********" });
  });
});

describe("a proxied server that does not answer", () => {
  test("fails only the calls about what it held", async () => {
    const { gateway, stock, orders } = await fleetOf(
      { own: "0", all: "0" },
      { all: "0", s: "0" },
      { o: "0" },
    );
    await gateway.get();
    await stock.close();
    const { config } = gateway.client;
    const dead = failure(ERROR_STATE_UNREACHABLE, `stock at ${stock.address}`);
    await Promise.all([
      expect(config.get({})).rejects.toEqual(dead),
      expect(config.get({ names: ["s"] })).rejects.toEqual(dead),
      expect(config.set({ items: [{ name: "all", value: "1" }] })).rejects.toEqual(dead),
    ]);
    expect((await gateway.set({ own: "1", o: "1" })).r.msg).toBe("");
    expect([gateway.own("all"), gateway.own("own"), orders.own("o")]).toEqual(["0", "1", "1"]);
    await expect(gateway.get("nowhere")).rejects.toEqual(failure(ERROR_ITEM_UNKNOWN));
  });

  test("is named before the caller's own deadline", async () => {
    const gateway = await gatewayOf({});
    await gateway.register("stock", await silentPort());
    const asking = gateway.client.config.get({}, { timeoutMs: 2000 });
    await expect(asking).rejects.toEqual(failure(ERROR_STATE_UNREACHABLE, "the proxied server stock"));
  });

  test("and never has, is named: as a caveat, or as the error if the setting is nowhere else", async () => {
    const gateway = await gatewayOf({ own: "0" }, { cliConfig: { "rpc-client-timeout": 0.1 } });
    const port = await silentPort();
    await gateway.register("stock", port);
    const name = `stock at 127.0.0.1:${port}`;
    expect((await gateway.set({ own: "1" })).r.msg).toContain(`left out the proxied server ${name}`);
    expect(gateway.logged()).toContain(`a set did not reach the proxied server ${name}`);
    await expect(gateway.get()).rejects.toEqual(failure(ERROR_STATE_UNREACHABLE, name));
    await expect(gateway.get("other")).rejects.toEqual(failure(ERROR_STATE_UNREACHABLE, name));
  });
});

test("a proxied server without a config service holds no settings", async () => {
  const options = { stock: failing("get", StatusCode.UNIMPLEMENTED) };
  const { gateway } = await fleetOf({ own: "0" }, {}, { o: "0" }, options);
  expect(await gateway.get()).toEqual({ own: "0", o: "0" });
});

test("circles end: a server behind itself, and gateways behind each other", async () => {
  const { gateway, stock, orders, everywhere } = await fleetOf({ a: "0" }, { a: "0" }, { a: "0", o: "0" });
  await stock.register("stock", stock);
  await stock.register("orders", gateway);
  await orders.register("stock", stock);
  await Promise.all([gateway.set({ a: "1" }), stock.set({ a: "1" })]);
  expect(everywhere("a")).toEqual(["1", "1", "1"]);
  expect(await stock.get()).toEqual({ a: "1", o: "0" });
  await vi.waitFor(() =>
    expect([gateway, stock, orders].flatMap((rig) => rig.server.pendingCalls)).toEqual([]),
  );
});
