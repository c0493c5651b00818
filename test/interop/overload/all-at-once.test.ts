import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { machine } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { MiB, startTarget, targetClient } from "../../overload/target.ts";
import { container } from "../../support/container.ts";
import { rootLog } from "../../support/echo.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { debianPackage } from "../support/install.ts";

const cap = 512 * MiB;
const seconds = process.env.OVERLOAD_SECONDS ?? "15";

/** glibc's allocator keeps the pages that are freed. jemalloc gives them back, and so shows that nothing holds them. */
async function withJemalloc() {
  const library = await debianPackage("libjemalloc2", `/usr/lib/${machine()}-linux-gnu/libjemalloc.so.2`);
  return [`LD_PRELOAD=${library}`, "MALLOC_CONF=background_thread:true"];
}

test.for(["server", "gateway", "server on jemalloc"])(
  "under every overload at once, a default %s in 512 MiB serves a polite client, and then recovers",
  { timeout: 400_000 },
  async (role, { annotate }) => {
    const workspace = tempFolder();
    const { wrapper, isEnforced } = container({ memory: cap, descriptors: 256 });
    if (!isEnforced) await annotate("No control group could be made, so the cap is only checked.", "warning");
    if (role === "gateway") wrapper.push("env", "GATEWAY=1");
    if (role === "server on jemalloc") wrapper.push("env", ...(await withJemalloc()));
    const { port, client, child } = await startTarget({ args: ["--workspace", workspace], wrapper });
    if (role === "gateway") {
      const behind = await startTarget();
      await client.srv.proxy_register({
        names: ["target"],
        version: "1",
        host: "127.0.0.1",
        port: behind.port,
      });
    }
    const before = await client.meter.measure({});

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

    const measured = () => client.meter.measure({});
    await expect.poll(async () => (await measured()).pending, { timeout: 60_000 }).toBe(0);
    await expect
      .poll(async () => (await measured()).live - before.live, { timeout: 60_000 })
      .toBeLessThan(12 * MiB);
    if (role === "server on jemalloc") {
      await expect
        .poll(async () => (await measured()).resident - before.resident, { timeout: 90_000 })
        .toBeLessThan(24 * MiB);
    }
    const after = await measured();
    expect(after.peak).toBeLessThan(cap);
    expect(child.exitCode).toBeNull();
    expect((await client.target.echo({ data: Buffer.alloc(15e6) })).data).toHaveLength(15e6);
  },
);
