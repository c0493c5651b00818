import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { create } from "@bufbuild/protobuf";
import { expect, onTestFinished, test, vi } from "vitest";
import { BackupPartSchema } from "../../src/api/gen/grpckit/v1/storage_pb.ts";
import { Config, RpcManager } from "../../src/index.ts";
import { partsOf } from "../../src/store/backup/backup-parts.ts";
import { writeBackup } from "../../src/store/backup/write-backup.ts";
import { openStore } from "../../src/store/open.ts";
import { numbered, startEventServer } from "../events/support.ts";
import { Echo } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { backupBehaviour, startShop } from "./backup-behaviour.ts";
import { storeCommand } from "./cli.ts";
import { readAll, recordingLogger, roomy, snapshotOf } from "./support.ts";

backupBehaviour(() => ["-w", tempFolder()]);

async function open(workspace) {
  const store = await openStore({ workspace, logger: recordingLogger() });
  onTestFinished(() => store.close());
  return store;
}

/** Writes a snapshot as a backup, and reads that backup's log. */
async function throughBackup(snapshot) {
  const folder = tempFolder();
  async function* parts() {
    for await (const part of partsOf(snapshot)) yield create(BackupPartSchema, part);
  }
  const { log: report } = await writeBackup(folder, parts(), {
    onProgress() {},
    onWarning: expect.unreachable,
  });
  return { report, ...(await readAll((await (await open(folder)).openEvents(roomy)).log)) };
}

test.each([
  ["a workspace", tempFolder],
  ["memory", () => undefined],
])("a snapshot of %s keeps the events that are dropped while it is read", async (_, place) => {
  const store = await open(place());
  const { log } = await store.openEvents({ count: 1000, bytes: 1e9 });
  const append = (texts) => Promise.all(texts.map((text) => log.append(Buffer.from(text))));
  await append(numbered(1200));
  const snapshot = await store.snapshot();
  for (const round of numbered(5)) await append(numbered(1000, round));
  expect(await throughBackup(snapshot)).toMatchObject({ dropped: 200, texts: numbered(1200).slice(200) });
});

test("events are read only as fast as the backup is taken", async () => {
  const store = await open();
  const { log } = await store.openEvents(roomy);
  await Promise.all(numbered(20).map(() => log.append(Buffer.alloc(200_000))));
  const { documents, events } = await store.snapshot();
  const read = vi.fn(events.read);
  let pages = 0;
  for await (const { part } of partsOf({ documents, events: { ...events, read } })) {
    if (part.case === "events") pages++;
    expect(read).toHaveBeenCalledTimes(pages);
  }
  expect(pages).toBe(20);
});

test("where a shared log overtakes the backup, the newest events are kept and the others counted", async () => {
  const store = await open();
  const { log } = await store.openEvents(roomy);
  await Promise.all(numbered(1500).map((text) => log.append(Buffer.from(text))));
  const { documents, events } = await store.snapshot();
  const read = async (after) => {
    if (after > 0) await log.dropThrough(700);
    return log.read(after);
  };
  expect(await throughBackup({ documents, events: { ...events, read } })).toEqual({
    report: { events: 800, queues: 0, overtaken: 700 },
    dropped: 700,
    texts: numbered(1500).slice(700),
  });
});

test("state that is larger than a message is backed up, and its secrets stay out of the log", async () => {
  const [workspace, folder] = [tempFolder(), tempFolder()];
  const manager = Object.assign(new RpcManager(), { say: () => ({}) });
  const { client, address, close } = await startEventServer({
    services: [{ name: "echo", service: Echo, manager }],
    folders: { workspace },
    userItems: [new Config({ name: "key", defaultValue: "none", secret: true })],
    cliConfig: { "rpc-max-message-size": "2000" },
  });
  const state = { text: "é".repeat(100_000) };
  await manager.state("../my stäte").save(state);
  await client.config.set({ items: [{ name: "key", value: 'hunter"2' }] });
  await client.log.set({ items: [{ name: "", enabled: true, level: 10 }] });
  const { stdout } = await storeCommand("backup", address, folder, "--json");
  expect(JSON.parse(stdout)).toEqual({
    folder,
    documents: ["../my stäte", "config", "loggers"],
    events: 0,
    queues: 0,
  });
  await close();
  const restored = await open(folder);
  expect(await restored.document("../my stäte").read()).toEqual(state);
  expect(await restored.document("config").read()).toEqual({ key: 'hunter"2' });
  expect(readFileSync(join(workspace, "logs/root/root.log"), "utf8")).toMatch(/Backup.*\(not shown\)/);
});

test("only a trusted caller gets a backup, and no folder in use is written to", async () => {
  const settings = ["rpc-admin-token=the-admin-token", "rpc-admin-allow="];
  const { port } = await startShop(["--no-events", ...settings.flatMap((setting) => ["-c", setting])]);
  const folder = join(tempFolder(), "backup");
  expect(await storeCommand("backup", port, folder)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/PERMISSION_DENIED|UNAUTHENTICATED/),
  });
  expect(existsSync(folder)).toBe(false);

  const backUp = () => storeCommand("backup", port, folder, "--token", "the-admin-token");
  expect(await backUp()).toMatchObject({ code: 0, stderr: expect.stringContaining("has events off") });
  const first = snapshotOf(folder);
  expect(await backUp()).toMatchObject({ code: 1, stderr: expect.stringContaining("is not empty") });
  expect(snapshotOf(folder)).toEqual(first);
});
