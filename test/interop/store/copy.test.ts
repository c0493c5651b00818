import { execFile } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { hear, numbered, openStream, startEventServer } from "../../events/support.ts";
import { shopClient, spawnShop, startStock, valuesOf } from "../../store/shop.ts";
import { eventually, snapshotOf } from "../../store/support.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { startNats } from "../support/nats.ts";

let nats: Awaited<ReturnType<typeof startNats>>;
beforeAll(async () => {
  nats = await startNats();
});
afterAll(() => nats?.[Symbol.asyncDispose]());

const into = (prefix) => ["-c", `rpc-store-url=${nats.url}`, "-c", `rpc-store-prefix=${prefix}`];

function copy(...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, ["dist/cli/main.js", "store", "copy", ...args], (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

const failure = (text, code = 1) => ({ code, stdout: "", stderr: expect.stringContaining(text) });

test("a workspace moves into NATS whole, and a listener goes on where it was", async () => {
  const workspace = tempFolder({ "my stäte.json": { orders: 3 }, "notes.txt": "not state" });
  const alone = spawnShop(["-w", workspace, "-c", "rpc-event-retain-count=600"]);
  const before = shopClient([await alone.serving]);
  await before.config.set({ items: [{ name: "greeting", value: "Grüß dich" }] });
  await before.log.set({ items: [{ name: "Orders", enabled: true, level: 40 }] });
  await before.srv.proxy_register(await startStock());
  await Promise.all(numbered(650, "old").map((name) => before.events.send({ name })));
  const { listener } = hear(before);
  await listener.ready;
  await listener.interrupt();
  await before.events.send({ name: "waiting" });
  expect(await copy(workspace, ...into("moved"))).toEqual(failure("is in use by another server"));
  await alone.stop("SIGTERM");

  const snapshot = snapshotOf(workspace);
  const stdout =
    "copied to the prefix moved: 4 documents (config, loggers, my stäte, proxy), 600 events, 1 queue\n";
  for (const _ of ["first", "again"]) {
    expect(await copy(workspace, ...into("moved"))).toEqual({ code: 0, stdout, stderr: "" });
  }
  expect(snapshotOf(workspace)).toEqual(snapshot);

  const after = shopClient([await spawnShop(into("moved")).serving]);
  expect(await valuesOf(after, "greeting")).toEqual(["Grüß dich"]);
  expect((await after.log.get({ names: ["Orders"] })).items[0].level).toBe(40);
  expect((await after.stock.count({})).text).toBe("in stock");
  await after.events.send({ name: "new" });
  const resumed = hear(after, { resumeFrom: listener.position });
  await eventually(() => expect(resumed.heard).toEqual(["waiting", "new"]));
  expect([resumed.listener.clientId, (await openStream(after.events)).id]).toEqual([1, 2]);
  const fromStart = await openStream(after.events, { resumeAfter: 0n });
  expect((await fromStart.next()).gap.count).toBe(52n);
  expect(await copy(workspace, ...into("moved"))).toEqual(failure("already holds another event log"));
});

test("a Python workspace is copied, and never over other state", async () => {
  const workspace = tempFolder();
  cpSync("test/cases/python-workspace", workspace, { recursive: true });
  const snapshot = snapshotOf(workspace);
  for (const _ of ["first", "again"]) {
    expect((await copy(workspace, ...into("python"))).stdout).toContain(
      "(config, loggers, proxy), 0 events, 1 queue",
    );
  }
  expect(snapshotOf(workspace)).toEqual(snapshot);

  // Without the proxied service, so that the address in proxy.json is never dialled.
  const { events, client } = await startEventServer({
    cliConfig: { "rpc-store-url": nats.url, "rpc-store-prefix": "python" },
  });
  expect((await events.inspect()).clientIds).toEqual([1]);
  expect((await client.log.get({ names: ["Orders"] })).items[0].level).toBe(10);

  writeFileSync(join(workspace, "loggers.json"), '{"Orders": "ERROR"}');
  expect(await copy(workspace, ...into("python"))).toEqual(failure('already holds a different "loggers"'));
  expect((await client.log.get({ names: ["Orders"] })).items[0].level).toBe(10);
});

test("no destination, no workspace and a damaged file are each named", async () => {
  const workspace = tempFolder({ "queues.json": "{oops" });
  expect(await copy(workspace)).toEqual(failure("-c rpc-store-url=", 2));
  expect(await copy(join(workspace, "none"), ...into("bad"))).toEqual(failure("cannot read the workspace"));
  expect(await copy(workspace, ...into("bad"))).toEqual(failure(`${join(workspace, "queues.json")}:1:`));
});
