import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Health } from "../../src/api/index.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { serve } from "./servers.ts";

const original = join(import.meta.dirname, "../cases/python-workspace");

test("a workspace written by Python opens whole, and is written in the same form", async () => {
  const workspace = tempFolder();
  cpSync(original, workspace, { recursive: true });
  const services = [{ name: "stock", service: Health, proxy: true }];
  const rig = await serve(
    { greeting: "Hello", "batch-size": 10 },
    { services, folders: { workspace }, withEvents: true },
  );
  const { log, srv, events } = rig.client;

  expect([rig.own("greeting"), rig.own("batch-size")]).toEqual(["Grüß dich", "25"]);
  expect((await log.get({ names: ["", "Noisy", "Orders"] })).items).toMatchObject([
    { name: "root", enabled: true, level: 20 },
    { name: "Noisy", enabled: false },
    { name: "Orders", enabled: true, level: 10 },
  ]);
  expect((await srv.info({ names: ["stock"] })).items).toMatchObject([
    { isProxy: true, proxyHost: "localhost", proxyPort: 42050, version: "stock:1.4" },
  ]);
  expect((await events.inspect()).clientIds).toEqual([1]);
  expect(rig.logged()).not.toMatch(/WARNING|ERROR/);

  // Forgotten first, so that the settings do not fan out to a port that is not ours.
  await srv.proxy_forget({ names: ["stock"] });
  for (const value of ["26", "25"]) await rig.set({ "batch-size": value });
  for (const level of [20, 10]) await log.set({ items: [{ name: "Orders", enabled: true, level }] });
  await srv.proxy_register({ names: ["stock"], host: "localhost", port: 42050, version: "stock:1.4" });
  for (const file of ["config.json", "loggers.json", "proxy.json"]) {
    expect(rig.read(file)).toBe(readFileSync(join(original, file), "utf8"));
  }
});
