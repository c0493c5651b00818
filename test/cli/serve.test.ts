import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ConfigService, RpcServerService } from "../../src/api/index.ts";
import { managersIn } from "../../src/cli/serve/managers.ts";
import { loadSchemaSync, RpcClient, StatusCode } from "../../src/index.ts";
import { collect } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { userProject } from "../support/user-project.ts";
import { grpckit, shopProto, start } from "./support.ts";

const Orders = loadSchemaSync(shopProto).service("Orders");
const serveShop = ["serve", shopProto, "--host", "127.0.0.1", "-p", "0"];

async function serve(args, options = {}) {
  const process = start([...serveShop, ...args], options);
  const [, address] = await process.says(/Serving shop.Orders on (\S+)\n/);
  const client = RpcClient.create({
    addresses: [address],
    services: { orders: Orders, srv: RpcServerService, config: ConfigService },
  });
  onTestFinished(() => client.close());
  return { ...process, client };
}

test("a mock answers all four kinds of call, and stops well on SIGTERM", async () => {
  const { client, child, ended } = await serve(["--mock"]);
  const order = await client.orders.get({ orderId: "7" });
  expect(order).toMatchObject({ orderId: "7", lines: { length: 2 } });
  expect(await client.orders.get({ orderId: "7" })).toEqual(order);
  expect(await collect(client.orders.watch({}))).toHaveLength(3);
  expect(await client.orders.import([{}, { orderId: "7" }])).toEqual(order);
  expect(await collect(client.orders.sync([{ orderId: "a" }, { orderId: "b" }]))).toMatchObject([
    { orderId: "a" },
    { orderId: "b" },
  ]);
  expect((await client.orders.page({})).r.code).toBe(0);
  child.kill("SIGTERM");
  expect((await ended).code).toBe(0);
});

test("a TypeScript module is served with its settings, and its timers do not outlive the server", async () => {
  const index = new URL("../../dist/index.js", import.meta.url);
  const cwd = tempFolder({
    "handlers.mts": `
      import { Config, RpcManager } from "${index}";
      const prefix = new Config({ name: "prefix", description: "", defaultValue: "a" });
      export const serverOptions = { userItems: [prefix] };
      enum Total { Few = 3 }
      setInterval(() => {}, 1000);
      export default class extends RpcManager {
        get({ orderId }: { orderId: string }) { return { orderId: prefix.strVal + orderId, total: BigInt(Total.Few) }; }
      }`,
  });
  const { client, ended } = await serve(
    ["--impl", "handlers.mts", "-w", "state", "-c", "prefix=b", "--events"],
    { cwd },
  );
  expect(await client.orders.get({ orderId: "7" })).toMatchObject({ orderId: "b7", total: 3n });
  expect((await client.srv.info({})).items.map(({ name }) => name)).toEqual([
    "srv",
    "config",
    "log",
    "events",
    "orders",
  ]);
  expect(existsSync(join(cwd, "state/logs"))).toBe(true);
  await client.srv.shutdown({ timeout: -1 });
  expect((await ended).code).toBe(0);
});

test("a TypeScript module of a CommonJS project shares the server's classes", async () => {
  const { folder } = userProject({
    "package.json": "{}",
    "handlers.ts": `
      import { Config, RpcException, StatusCode } from "grpckit";
      export const serverOptions = { userItems: [new Config({ name: "prefix", description: "", defaultValue: "a" })] };
      export function get(): never { throw RpcException.status(StatusCode.NOT_FOUND, "no such order"); }`,
  });
  const { client } = await serve(["--impl", "handlers.ts"], { cwd: folder });
  await expect(client.orders.get({})).rejects.toMatchObject({ code: StatusCode.NOT_FOUND });
});

test("a module can export its handlers in any usual way", () => {
  const get = () => ({});
  class OrdersManager {
    get() {}
  }
  const modules = [
    { get, Orders },
    { default: { get } },
    { Orders: { get } },
    { default: { "shop.Orders": { get } } },
    { OrdersManager },
    { default: { __esModule: true, default: OrdersManager } },
  ];
  for (const module of modules) expect(managersIn(module, [Orders]).get(Orders).get).toBeTypeOf("function");
  expect(managersIn({ default: { other: get } }, [Orders]).size).toBe(0);
});

test.each([
  [[], 2, "give the handlers with --impl MODULE, or use --mock"],
  [
    ["--impl", "none.mjs"],
    1,
    "none.mjs has no handlers for shop.Orders. Write, for example: export const Orders = { get(",
  ],
  [["--impl", "throws.mjs"], 1, "cannot load throws.mjs:2:7: no database"],
])("serve %j says what is wrong", async (args, code, message) => {
  const cwd = tempFolder({
    "none.mjs": "export const a = 1;",
    "throws.mjs": '\nthrow new Error("no database");',
  });
  expect(await grpckit([...serveShop, ...args], { cwd })).toEqual({
    code,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});
