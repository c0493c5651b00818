import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { flood, MiB, startTarget } from "../../overload/target.ts";
import { until } from "../../support/echo.ts";
import { smallDisk } from "../../support/small-disk.ts";

async function startOnSmallDisk(...args) {
  const disk = await smallDisk("10m");
  const target = await startTarget({ args: ["--workspace", disk.path, ...args], wrapper: disk.enter });
  const { client } = target;
  target.stderr();
  const files = (folder) => readdirSync(disk.seen(folder)).map((name) => join(disk.seen(folder), name));
  return {
    ...target,
    disk,
    log: () =>
      files("logs/root")
        .map((file) => readFileSync(file, "utf8"))
        .join(""),
    logBytes: () =>
      ["root", "target"]
        .flatMap((name) => files(`logs/${name}`))
        .reduce((sum, file) => sum + statSync(file).size, 0),
    failDifferently: () => flood(3000, (index) => client.target.fail({ id: `${index} ${"x".repeat(2000)}` })),
    async keepsState() {
      await client.config.set({ items: [{ name: "greeting", value: String(Math.random()) }] });
      await client.events.send({ name: "still-here" });
    },
  };
}

test("20,000 identical failures are a few lines and a count", async () => {
  const { client, log, logBytes, keepsState } = await startOnSmallDisk();
  await flood(20_000, () => client.target.fail({ id: "the same" }));
  const accountedFor = () =>
    Array.from(log().matchAll(/\] (?:(\d+) more like this: )?\S+Fail failed/g)).reduce(
      (sum, [, count = 1]) => sum + Number(count),
      0,
    );
  await until(accountedFor).toBe(20_000);
  expect(logBytes()).toBeLessThan(100_000);
  await keepsState();
});

test("failures that all differ stay within a quarter of the disk, and the log says what went", async () => {
  const { log, logBytes, failDifferently, keepsState } = await startOnSmallDisk();
  await failDifferently();
  expect(logBytes()).toBeLessThanOrEqual(2.5 * MiB);
  expect(log()).toContain("Error: 2999 x");
  expect(log()).toMatch(/removed the oldest \d+ bytes of logs, as rpc-logs-max-bytes is 2621440/);
  await keepsState();
});

test("rpc-logs-backup=0 lifts the cap, and the logs still stop short of the last of the disk", async () => {
  const { client, disk, log, logBytes, failDifferently, keepsState, stderr } = await startOnSmallDisk(
    "-c",
    "rpc-logs-backup=0",
  );
  writeFileSync(disk.seen("filler"), Buffer.alloc(2 * MiB));
  await failDifferently();
  expect(logBytes()).toBeGreaterThan(4 * MiB);
  expect(log()).toContain("Error: 0 x");
  expect(log()).toContain("is nearly full");
  await until(stderr).toContain("is nearly full, so lines go to stderr");
  await keepsState();

  rmSync(disk.seen("filler"));
  let index = 0;
  const afterAnotherLine = () => client.target.fail({ id: `${index++}` }).catch(log);
  await until(afterAnotherLine).toMatch(/\d+ lines went to stderr while the disk was nearly full/);
});
