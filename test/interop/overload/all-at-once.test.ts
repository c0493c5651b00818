import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { MiB, startTarget, targetClient } from "../../overload/target.ts";
import { inContainer } from "../../support/container.ts";
import { rootLog } from "../../support/echo.ts";
import { tempFolder } from "../../support/temp-folder.ts";

const cap = 512 * MiB;
const seconds = process.env.OVERLOAD_SECONDS ?? "15";

test("under every overload at once, a default server in 512 MiB serves a polite client, and then recovers", async () => {
  const workspace = tempFolder();
  const wrapper = inContainer({ memory: cap, descriptors: 256 });
  const { port, client, child } = await startTarget({ args: ["--workspace", workspace], wrapper });
  const before = await client.target.measure({});

  const overloads = promisify(execFile)(process.execPath, [
    join(import.meta.dirname, "overloads.mjs"),
    `${port}`,
    seconds,
  ]);
  onTestFinished(() => void overloads.child.kill());
  let rounds = 0;
  for (; overloads.child.exitCode === null; await sleep(100)) {
    const id = String(++rounds);
    // An orchestrator's probe comes on a new connection each time.
    const prober = targetClient(port);
    const [echoed, health] = await Promise.all([
      client.target.echo({ id }),
      prober.health.check({}),
      client.config.set({ items: [{ name: "greeting", value: id }] }),
    ]);
    prober.close();
    expect([echoed.id, health.status]).toEqual([id, 1]);
  }

  // Each has met a limit, and so has been an overload.
  const ends = JSON.parse((await overloads).stdout);
  for (const name of ["emptyMessages", "largeRequests", "openStreams", "largeMetadata"]) {
    expect(ends, name).toHaveProperty([name, "8"]);
  }
  expect(Object.keys(ends.emptyMessages)).not.toContain("0");
  expect(Object.keys(ends)).toEqual(
    expect.arrayContaining(["unreadResponses", "failures", "idleConnections"]),
  );
  expect(rootLog({ workspace }).match(/rpc-max-connections allows/g)).not.toBeNull();
  expect(JSON.parse(readFileSync(join(workspace, "config.json"), "utf8"))).toEqual({
    greeting: String(rounds),
  });

  const measured = () => client.target.measure({});
  await expect.poll(async () => (await measured()).pending, { timeout: 60_000 }).toBe(0);
  await expect
    .poll(async () => (await measured()).live - before.live, { timeout: 60_000 })
    .toBeLessThan(12 * MiB);
  const after = await measured();
  expect(after.peak).toBeLessThan(cap);
  expect(child.exitCode).toBeNull();
  expect((await client.target.echo({ data: Buffer.alloc(15e6) })).data).toHaveLength(15e6);
}, 400_000);
