// What a backup must do on either store. `placeArgs()` gives a shop's arguments for a new, empty store.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hear, numbered } from "../events/support.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startStoreCommand, storeCommand } from "./cli.ts";
import { startRelay } from "./relay.ts";
import { shopClient, spawnShop, startStock, valuesOf } from "./shop.ts";
import { eventually } from "./support.ts";

export async function startShop(args) {
  const shop = spawnShop(args);
  const port = await shop.serving;
  return { ...shop, port, client: shopClient([port]) };
}

/** The names of a server's retained events, without those that it sends by itself. */
export async function retainedBy(client) {
  const { listener, heard } = hear(client, { resumeFrom: { clientId: 0, sequence: 0 } });
  await listener.ready;
  await listener.interrupt();
  return heard.filter((name) => typeof name === "string" && !name.startsWith("RPC_"));
}

export async function sendLarge(client, names, size = 200_000) {
  for (const name of names) await client.events.send({ name, properties: [{ value: "x".repeat(size) }] });
}

/** `restores` each give a shop's arguments for the state in a backup. */
export function backupBehaviour(placeArgs, restores = [async (folder) => ["-w", folder]]) {
  test("a backup of a busy server holds all that it had acknowledged, for its owner's eyes alone", async () => {
    const { client, port } = await startShop(placeArgs());
    await client.config.set({ items: [{ name: "greeting", value: "Grüß dich" }] });
    await client.log.set({ items: [{ name: "Orders", enabled: true, level: 40 }] });
    await client.srv.proxy_register(await startStock());
    await sendLarge(client, numbered(30, "large"));
    const [behind, ahead] = [hear(client), hear(client)];
    await Promise.all([behind.listener.ready, ahead.listener.ready]);
    await behind.listener.interrupt();

    // Each setting is stored after its event, so a backup that has the one must have the other.
    let [sent, busy] = [0, true];
    const step = async () => {
      await client.events.send({ name: `e${sent}` });
      await client.config.set({ items: ["a", "b"].map((name) => ({ name, value: `${sent + 1}` })) });
      sent++;
    };
    await step();
    const load = (async () => {
      while (busy && sent < 5000) await step();
    })();
    const folder = join(tempFolder(), "backups", "monday");
    const { code, stdout, stderr } = await storeCommand("backup", port, folder);
    busy = false;
    await load;
    await step();
    await ahead.listener.interrupt();
    expect([code, stderr]).toEqual([0, expect.stringMatching(/^(\d+ of \d+ events \(\d+%\)\n)+$/)]);
    expect(stdout).toMatch(/monday: 3 documents \(config, loggers, proxy\), \d+ events, 2 queues\n$/);
    const paths = ["", ...readdirSync(folder, { recursive: true })];
    expect(paths.filter((path) => statSync(join(folder, path)).mode & 0o077)).toEqual([]);

    for (const restore of restores) {
      const restored = await startShop(await restore(folder));
      const [greeting, a, b] = await valuesOf(restored.client, "greeting", "a", "b");
      expect([greeting, b]).toEqual(["Grüß dich", a]);
      expect((await restored.client.log.get({ names: ["Orders"] })).items[0].level).toBe(40);
      expect((await restored.client.stock.count({})).text).toBe("in stock");
      const events = await retainedBy(restored.client);
      const kept = numbered(events.length - 30);
      expect(events).toEqual([...numbered(30, "large"), ...kept]);
      expect(kept.length).toBeGreaterThanOrEqual(Number(a));

      // Enough to pass the place of the listener that is ahead, which must not take it for its own.
      const later = numbered(sent - kept.length + 3, "later");
      for (const name of later) await restored.client.events.send({ name });
      const resumed = [behind, ahead].map(({ listener }) =>
        hear(restored.client, { resumeFrom: listener.position }),
      );
      await eventually(() =>
        expect(resumed.map(({ heard }) => heard)).toEqual([
          [...kept, ...later],
          [{ count: undefined }, ...later],
        ]),
      );
      expect(resumed[0].listener.clientId).toBe(behind.listener.clientId);
      for (const { listener } of resumed) listener.close();
      await restored.stop("SIGTERM");
    }
  });

  test.each(["killed", "cut off"])(
    "a backup that is %s cannot be used, and can be made again",
    async (fate) => {
      const { client, port } = await startShop(placeArgs());
      await sendLarge(client, numbered(30));
      await using relay = await startRelay(port);
      relay.swallowAfter(2e6);
      const folder = join(tempFolder(), "backup");
      const backup = startStoreCommand("backup", relay.port, folder);
      await eventually(() => expect(backup.output.stderr).toContain("of 30 events"));
      if (fate === "killed") backup.child.kill("SIGKILL");
      else relay.cut();
      const { code, stderr } = await backup.ended;
      if (fate === "cut off") expect([code, stderr]).toEqual([1, expect.stringContaining("is unfinished")]);

      const unfinished = "holds a backup that was not finished";
      await expect(spawnShop(["-w", folder]).serving).rejects.toThrow(unfinished);
      const copy = await storeCommand("copy", folder, "-c", `rpc-store-url=127.0.0.1:${relay.port}`);
      expect(copy.stderr).toContain(unfinished);
      expect(() => JSON.parse(readFileSync(join(folder, "config.json"), "utf8"))).toThrow();

      expect((await storeCommand("backup", port, folder)).code).toBe(0);
      expect(await retainedBy((await startShop(["-w", folder])).client)).toEqual(numbered(30));
    },
  );
}
