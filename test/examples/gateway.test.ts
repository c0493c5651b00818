import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const node = (args, cwd) => promisify(execFile)(process.execPath, args, { cwd, timeout: 50_000 });

test("the gateway example's generated code is up to date", async () => {
  await expect(
    node(["../../dist/cli/main.js", "build", "--check"], "examples/gateway"),
  ).resolves.toBeDefined();
});

test("the gateway example serves two proxied services, and its listener hears of both", async () => {
  const { stdout, stderr } = await node(["--import", "tsx", "examples/gateway/main.ts"]);
  const lines = stdout.trim().split("\n");
  // Events arrive on a stream of their own, so only their order among themselves is fixed.
  expect(lines.filter((line) => !line.startsWith("event:"))).toEqual([
    "behind the gateway: stock:1.4, orders:2.0",
    "receipt: 6 tea. Merci!",
    "refused: not enough tea",
  ]);
  expect(lines.filter((line) => line.startsWith("event:"))).toEqual([
    "event: RPC_PROXY_REGISTER names=stock",
    "event: RPC_PROXY_REGISTER names=orders",
    "event: STOCK_LOW tea=4",
    "event: RPC_PROXY_FORGET names=orders",
    "event: RPC_PROXY_FORGET names=stock",
  ]);
  expect(stderr).not.toMatch(/WARNING|ERROR/);
});
