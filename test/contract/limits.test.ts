import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { create } from "@bufbuild/protobuf";
import { expect, test } from "vitest";
import { StatusCode } from "../../src/index.ts";
import { HeavyChecks } from "../../src/validation/heavy-checks.ts";
import { loadLibrary } from "../../src/validation/library.ts";
import { Validation } from "../../src/validation/validation.ts";
import {
  failureOf,
  goodLine,
  goodOrder,
  Orders,
  ruledSchema,
  serveOrders,
  serveRuled,
  violationsOf,
} from "./support.ts";

test("a method without rules keeps its own handler", async () => {
  const validation = await Validation.open([Orders], {
    timeLimitMs: 1000,
    maxWorkers: 10,
    hasMiddleware: false,
  });
  const handler = () => {};
  const guarded = validation.guard(new Map(Orders.methods.map((method) => [method, handler])));
  expect([...guarded].filter(([, each]) => each === handler).map(([{ name }]) => name)).toEqual(["Remark"]);
});

test("twenty violations are listed, and the others counted", async () => {
  const { orders } = await serveOrders();
  const failure = await failureOf(orders.place({ ...goodOrder, lines: Array(100).fill({}) }));
  expect(violationsOf(failure)).toHaveLength(20);
  expect(failure.message).toMatch(/; and 197 more$/);
});

test("in a huge request, the search stops at the first violation", async () => {
  const { orders } = await serveOrders({ cliConfig: { "rpc-max-validation-time": "60" } });
  const failure = await failureOf(orders.place({ ...goodOrder, lines: Array(100_000).fill({}) }));
  expect(violationsOf(failure)).toMatchObject([{ field: "lines[0].sku" }]);
  expect(failure.message).toMatch(/; the rest was not checked$/);
  expect(await orders.place({ ...goodOrder, lines: Array(5000).fill(goodLine) })).toMatchObject({
    lines: 5000,
  });
});

test("a proxy keeps nothing of the messages that it has decoded only to check them", async () => {
  const behind = await serveOrders({ withValidation: false });
  const { client, orders } = await serveOrders({
    services: [{ name: "orders", service: Orders, proxy: true }],
    cliConfig: { "rpc-max-message-size": "65536", "rpc-max-request-memory": "4000000" },
  });
  await client.srv.proxy_register({
    names: ["orders"],
    version: "1",
    host: "127.0.0.1",
    port: behind.server.port,
  });
  const order = { ...goodOrder, lines: Array(100).fill(goodLine) };
  expect(await orders.upload(Array(1500).fill(order))).toMatchObject({ lines: 150_000 });
});

test("a refusal fits in the 8 KiB of trailers that peers accept, whatever the caller's text", async () => {
  const { orders } = await serveOrders();
  const labels = Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`${n}${"😀".repeat(500)}`, ""]));
  const failure = await failureOf(orders.place({ ...goodOrder, labels }));
  expect(violationsOf(failure)[0].field).toMatch(/^labels\["0😀+…$/u);
  const sizes = [...failure.trailers].map(([name, value]) => 32 + name.length + (value.length * 4) / 3);
  expect(sizes.reduce((a, b) => a + b) + encodeURIComponent(failure.message).length).toBeLessThan(7500);
});

test("a check that would take hours is stopped, and the next request is judged as usual", async () => {
  const cubic = "this.all(a, this.all(b, this.all(c, a + b + c >= 0)))";
  const schema = ruledSchema(`message M { repeated int32 n = 1 [(v).cel_expression = "${cubic}"]; }`);
  const { check } = await serveRuled(schema, { cliConfig: { "rpc-max-validation-time": "0.1" } });
  expect(await failureOf(check({ n: Array(3000).fill(1) }))).toMatchObject({
    code: StatusCode.RESOURCE_EXHAUSTED,
    message: "checking the request takes longer than the server's rpc-max-validation-time (0.1 s)",
  });
  await check({ n: [1, 2] });
  expect(violationsOf(await failureOf(check({ n: [-1] })))).toMatchObject([{ field: "n" }]);
});

test("after a long check, other work goes first, then the smallest check whose call still waits", async () => {
  const checks = new HeavyChecks(500, 3);
  const order = [];
  const call = { onCutShort: () => () => {} };
  const leaving = {
    onCutShort(action) {
      setImmediate(action, new Error("gone"));
      return () => {};
    },
  };
  const endless = () => {
    for (;;);
  };
  setImmediate(() => order.push("other work"));
  const results = await Promise.allSettled([
    checks.run(call, 1, endless),
    checks.run(call, 9, () => order.push("large")),
    checks.run(leaving, 1, () => order.push("cancelled")),
    checks.run(call, 2, () => order.push("small")),
    checks.run(call, 1, () => order.push("one too many")),
  ]);
  expect(order).toEqual(["other work", "small", "large"]);
  expect(results[2].reason.message).toBe("gone");
  expect(results[4].reason.code).toBe(StatusCode.RESOURCE_EXHAUSTED);
});

test("patterns do not remember every character that callers send", async () => {
  const schema = ruledSchema('message M { string s = 1 [(v).string.pattern = "^.{1,100}$"]; }');
  const validator = (await loadLibrary())(schema.registry);
  const type = schema.registry.getMessage("t.M");
  setFlagsFromString("--expose-gc");
  const heap = () => runInNewContext("gc")() ?? process.memoryUsage().heapUsed;
  const before = heap();
  for (let n = 0; n < 10_000; n++) {
    validator.validate(type, create(type, { s: String.fromCodePoint(0x10000 + n).repeat(100) }));
  }
  // The library's own matcher keeps 46 MB of this.
  expect(heap() - before).toBeLessThan(20e6);
});
