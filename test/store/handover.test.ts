import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ResultCode } from "../../src/api/index.ts";
import { askHolder } from "../../src/store/workspace/lock-socket.ts";
import { lockWorkspace } from "../../src/store/workspace/workspace-lock.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { retainedBy, startShop } from "./backup-behaviour.ts";
import { shopClient, spawnShop } from "./shop.ts";
import { eventually } from "./support.ts";

/** A server that has had SIGTERM, and drains until its call is cancelled or its grace is over. */
async function startDraining(workspace) {
  const old = await startShop(["-w", workspace, "-c", "rpc-shutdown-grace=50"]);
  await old.client.events.send({ name: "before" });
  const hangUp = new AbortController();
  old.client.greeter.greet({ text: "wait" }, { signal: hangUp.signal }).catch(() => {});
  await eventually(() => expect(old.errors()).toContain("a call waits"));
  return { ...old, exited: old.stop("SIGTERM"), endCall: () => hangUp.abort() };
}

test.each([
  ["has drained", (old) => old.endCall(), 0],
  ["is killed", (old) => old.stop("SIGKILL"), null],
])("a successor says that it waits, and starts when the old server %s", async (_, end, code) => {
  const workspace = tempFolder();
  const old = await startDraining(workspace);
  const successor = spawnShop(["-w", workspace, "--port", `${old.port}`]);
  await eventually(() =>
    expect(successor.errors()).toMatch(
      /waiting up to \d+ s for another server \(process \d+\), which is draining/,
    ),
  );
  end(old);
  expect([await old.exited, await successor.serving]).toEqual([code, old.port]);
  expect(await retainedBy(shopClient([old.port]))).toEqual(["before"]);
});

test("of two that wait, one takes the workspace and the other is refused", async () => {
  const workspace = tempFolder();
  const warnings = [];
  const take = () => lockWorkspace(workspace, (message) => warnings.push(message));
  const old = await take();
  await expect(take()).rejects.toMatchObject({ rc: ResultCode.ERROR_ITEM_BUSY });
  expect(warnings).toEqual([]);

  old.announceRelease(60_000);
  const outcomes = [take(), take()].map((taken) => taken.catch((error) => error));
  await eventually(() => expect(warnings).toHaveLength(2));
  await old.release();
  const results = await Promise.all(outcomes);
  for (const result of results) await result.release?.();
  expect(results.map(({ rc }) => rc).sort()).toEqual([ResultCode.ERROR_ITEM_BUSY, undefined]);
});

test("a server that never finishes draining is not waited for without end", async () => {
  const path = join(tempFolder(), "lock");
  // It is five seconds overdue, which is all that it gets.
  const stuck = createServer((socket) => socket.write("draining -5000\n")).listen(path);
  onTestFinished(() => void stuck.close());
  await once(stuck, "listening");
  expect(await (await askHolder(path, "it")).draining.left()).toBe(false);
});
