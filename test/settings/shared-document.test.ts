import { expect, onTestFinished, test, vi } from "vitest";
import { Folders } from "../../src/config/folders.ts";
import { Settings } from "../../src/config/settings.ts";
import { Metadata, ResultCode } from "../../src/index.ts";
import { Logs } from "../../src/logging/logs.ts";
import { ConfigManager } from "../../src/services/config/config-manager.ts";
import { LoggerManager } from "../../src/services/loggers/logger-manager.ts";
import { unreachable } from "../../src/store/failures.ts";
import { failure, itemsOf, valuesOf } from "./servers.ts";

/** A document of several replicas, whose reports and failures the test controls. */
function sharedDocument() {
  const shared = { value: {}, failing: "", watchers: new Set() };
  const failAt = (step) => {
    if (shared.failing.includes(step)) throw unreachable(step, new Error("the store is away"));
  };
  return Object.assign(shared, {
    location: "shared",
    report: (value = shared.value) => {
      for (const watcher of shared.watchers) watcher(value);
    },
    async read() {
      failAt("read");
      return shared.value;
    },
    async update(change) {
      failAt("write");
      // As after losing a race: the first result is thrown away.
      change({ a: "from a lost race" });
      shared.value = change(shared.value);
      failAt("acknowledge");
      return shared.value;
    },
    watch(watcher) {
      shared.watchers.add(watcher);
      return () => shared.watchers.delete(watcher);
    },
  });
}

async function replicaOf(document) {
  const settings = new Settings({ userItems: itemsOf({ a: "0", b: "0" }), env: {} });
  onTestFinished(() => settings.close());
  const manager = new ConfigManager({ settings, document, proxied: () => [] });
  await manager.restore();
  const call = { metadata: new Metadata(), signal: new AbortController().signal, peer: {} };
  return {
    manager,
    own: (name) => settings.of(name).strVal,
    get: () => manager.get({ names: [] }, call),
    set: (name, value) => manager.set({ items: [{ name, value }] }, call),
  };
}

test("a read after an acknowledged write sees it on any replica, before any report of it", async () => {
  const document = sharedDocument();
  const [one, two] = await Promise.all([replicaOf(document), replicaOf(document)]);
  await Promise.all([one.set("a", "1"), two.set("b", "2")]);
  for (const replica of [one, two]) expect(valuesOf(await replica.get())).toEqual({ a: "1", b: "2" });
});

test("a report changes the value unasked, but a late one does not bring an old value back", async () => {
  const document = sharedDocument();
  const [one, two] = await Promise.all([replicaOf(document), replicaOf(document)]);
  await one.set("a", "1");
  document.report();
  await vi.waitFor(() => expect(two.own("a")).toBe("1"));
  await two.set("a", "2");
  document.report({ a: "1" });
  await vi.waitFor(() => expect(one.own("a")).toBe("2"));
  expect(two.own("a")).toBe("2");
  for (const { manager } of [one, two]) manager.onShutdown();
  expect(document.watchers.size).toBe(0);
});

test("while the store is away, writes fail and the last known values stand", async () => {
  const document = sharedDocument();
  const replica = await replicaOf(document);
  document.failing = "read write";
  document.report({ a: "last" });
  await expect(replica.set("a", "2")).rejects.toEqual(failure(ResultCode.ERROR_STATE_UNREACHABLE, "away"));
  const reply = await replica.get();
  expect([valuesOf(reply).a, reply.r.msg]).toEqual(["last", expect.stringContaining("last known values")]);
});

test("memory follows a write that failed only in its acknowledgement", async () => {
  const document = sharedDocument();
  const replica = await replicaOf(document);
  document.failing = "acknowledge";
  await expect(replica.set("a", "1")).rejects.toThrow("away");
  await vi.waitFor(() => expect(replica.own("a")).toBe("1"));
});

test("log levels are shared in the same way", async () => {
  const document = sharedDocument();
  const [one, two] = [1, 2].map(() => {
    const logs = new Logs({ backupCount: 1, intervalUnit: "H", interval: 1, maxLoggers: 9, mask: String });
    return { logger: logs.get("x"), manager: new LoggerManager({ logs, folders: new Folders(), document }) };
  });
  await Promise.all([one.manager.restore(), two.manager.restore()]);
  await one.manager.set({ items: [{ name: "x", enabled: true, level: 10 }] });
  expect((await two.manager.get({ names: ["x"] })).items).toEqual([{ name: "x", enabled: true, level: 10 }]);
  document.failing = "write";
  await expect(one.manager.reset({ names: ["x"] })).rejects.toThrow("away");
  expect(one.logger.isEnabled("DEBUG")).toBe(true);
  document.failing = "";
  await one.manager.reset({ names: ["x"] });
  document.report();
  await vi.waitFor(() => expect(two.logger.isEnabled("DEBUG")).toBe(false));
});
