import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { hear, numbered } from "../../events/support.ts";
import { shopClient, valuesOf } from "../../store/shop.ts";
import { eventually } from "../../store/support.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { installNats, startNats } from "../support/nats.ts";

beforeAll(async () => void (await installNats()));

/** Two shops as workers of `node:cluster`, on one port. */
async function startWorkers(...args) {
  const primary = spawn(process.execPath, [join(import.meta.dirname, "two-workers.mjs"), "-p", "0", ...args]);
  const exited = once(primary, "close");
  onTestFinished(async () => {
    primary.stdin.end();
    await exited;
  });
  const shops = { ports: [], errors: "" };
  primary.stderr.on("data", (chunk) => (shops.errors += chunk));
  createInterface(primary.stdout).on("line", (line) => shops.ports.push(Number(line)));
  await eventually(() => expect(shops.ports, shops.errors).toEqual([shops.ports[0], shops.ports[0]]));
  return shops;
}

test("workers without a shared store each warn of it", async () => {
  const shops = await startWorkers();
  await eventually(() => expect(shops.errors.match(/WARNING.*node:cluster.*rpc-store-url/g)).toHaveLength(2));
});

test("workers with rpc-store-url are replicas, and may share a workspace for their logs", async () => {
  await using nats = await startNats();
  const shops = await startWorkers("-c", `rpc-store-url=${nats.url}`, "-w", tempFolder());
  // The primary deals connections out to the workers that are free.
  const byWorker = new Map();
  await eventually(async () => {
    const client = shopClient([shops.ports[0]]);
    byWorker.set((await client.greeter.greet({ text: "pid" })).text, client);
    expect(byWorker.size).toBe(2);
  });
  const clients = [...byWorker.values()];
  const hearers = clients.map((client) => hear(client));
  await Promise.all(hearers.map(({ listener }) => listener.ready));
  for (const [index, name] of numbered(20).entries()) await clients[index % 2].events.send({ name });
  await clients[0].config.set({ items: [{ name: "greeting", value: "shared" }] });
  expect(await valuesOf(clients[1], "greeting")).toEqual(["shared"]);
  await eventually(() => expect(hearers.map(({ heard }) => heard)).toEqual([numbered(20), numbered(20)]));
  expect(shops.errors).toBe("");
});
