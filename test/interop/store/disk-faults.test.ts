import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ResultCode } from "../../../src/api/index.ts";
import { hear } from "../../events/support.ts";
import { shopClient, spawnShop, startStock, valuesOf } from "../../store/shop.ts";
import { tempFolder } from "../../support/temp-folder.ts";

/** A disk of two megabytes, mounted in a namespace that lasts as long as the test. */
async function smallDisk() {
  const path = tempFolder();
  const script = 'mount -t tmpfs -o size=2m tmpfs "$0" && echo mounted && exec cat';
  const holder = spawn("unshare", ["--map-root-user", "--mount", "sh", "-c", script, path], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  onTestFinished(() => void holder.kill());
  const [said] = await Promise.race([once(holder.stdout, "data"), once(holder, "exit")]);
  expect(String(said)).toBe("mounted\n");
  const enter = ["nsenter", "--target", `${holder.pid}`, "--user", "--mount", "--preserve-credentials"];
  const seen = (file) => join(`/proc/${holder.pid}/root`, path, file);
  return {
    async start(...args) {
      const shop = spawnShop(["--workspace", path, ...args], enter);
      return { ...shop, client: shopClient([await shop.serving]) };
    },
    json: (file) => JSON.parse(readFileSync(seen(file), "utf8")),
    fill: () => expect(() => writeFileSync(seen("filler"), Buffer.alloc(3e6))).toThrow("ENOSPC"),
    free: () => rmSync(seen("filler")),
    remount: (mode) =>
      execFileSync(enter[0], [
        ...enter.slice(1),
        "mount",
        "--options-mode=ignore",
        "-o",
        `remount,${mode}`,
        path,
      ]),
  };
}

function writesOf(client, registration, value, level) {
  return [
    () => client.config.set({ items: [{ name: "greeting", value }] }),
    () => client.log.set({ items: [{ name: "Orders", enabled: true, level }] }),
    () => client.srv.proxy_register({ ...registration, version: value }),
  ];
}

async function expectRefused(writes, cause) {
  for (const write of writes) {
    await expect(write()).rejects.toMatchObject({
      rc: ResultCode.ERROR_STATE_UNREACHABLE,
      message: expect.stringMatching(cause),
    });
  }
}

/** The server answers, and its memory and its disk both hold these values. */
async function expectState(client, disk, value, level) {
  expect({
    greeted: (await client.greeter.greet({})).text,
    stock: (await client.stock.count({})).text,
    settings: [...(await valuesOf(client, "greeting")), disk.json("config.json").greeting],
    versions: [
      (await client.srv.info({ names: ["stock"] })).items[0].version,
      disk.json("proxy.json").stock.version,
    ],
    levels: [(await client.log.get({ names: ["Orders"] })).items[0].level, disk.json("loggers.json").Orders],
  }).toEqual({
    greeted: value,
    stock: "in stock",
    settings: [value, value],
    versions: [value, value],
    levels: [level, level === 10 ? "DEBUG" : "ERROR"],
  });
}

test("on a full disk writes fail clearly and change nothing, the server restarts, and all recovers", async () => {
  const [disk, stock] = [await smallDisk(), await startStock()];
  const first = await disk.start();
  const large = (name) => ({ name, properties: [{ value: "x".repeat(200_000) }] });
  const before = hear(first.client, { names: ["kept", "refused", "later"] });
  await before.listener.ready;
  for (const write of writesOf(first.client, stock, "old", 10)) await write();
  await first.client.events.send({ name: "kept" });

  disk.fill();
  const sendLarge = () => first.client.events.send(large("refused"));
  await expectRefused(
    [...writesOf(first.client, stock, "new", 40), sendLarge, sendLarge],
    /cannot write .*no space left/i,
  );
  await expectState(first.client, disk, "old", 10);
  await before.listener.interrupt();
  expect(before.heard).toEqual(["kept"]);
  await first.stop();

  const { client } = await disk.start();
  await expectState(client, disk, "old", 10);
  disk.free();
  for (const write of writesOf(client, stock, "new", 40)) await write();
  await client.events.send(large("later"));
  await expectState(client, disk, "new", 40);
  const resumeFrom = { ...before.listener.position, sequence: 0 };
  const after = hear(client, { names: ["kept", "refused", "later"], resumeFrom });
  await after.listener.ready;
  await after.listener.interrupt();
  expect(after.heard).toEqual(["kept", "later"]);
});

test("on a read-only disk a server starts, alone, and writes fail clearly until it is writable", async () => {
  const [disk, stock] = [await smallDisk(), await startStock()];
  const first = await disk.start();
  for (const write of writesOf(first.client, stock, "old", 10)) await write();
  await first.stop();
  disk.remount("ro");

  await expect(disk.start()).rejects.toThrow(/cannot open the event log in .*Read-only file system/);
  const { client, stop } = await disk.start("--no-events");
  await expect(disk.start("--no-events")).rejects.toThrow("is in use by another server");
  await expectRefused(writesOf(client, stock, "new", 40), /cannot write .*read-only file system/);
  await expectState(client, disk, "old", 10);

  disk.remount("rw");
  await expect(disk.start("--no-events")).rejects.toThrow("is in use by another server");
  for (const write of writesOf(client, stock, "new", 40)) await write();
  await expectState(client, disk, "new", 40);
  expect(await stop("SIGTERM")).toBe(0);
});

test("an event log that cannot be made on a full disk stops the start, clearly", async () => {
  const disk = await smallDisk();
  disk.fill();
  await expect(disk.start()).rejects.toThrow(/cannot write .*no space left/);
  disk.free();
  await (await disk.start()).client.events.send({ name: "a" });
});
