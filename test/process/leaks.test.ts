import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { startServerProcess } from "./start-server.ts";

test("after 100,000 cancelled calls, heap, handles and timers are back at their baseline", {
  timeout: 300_000,
}, async () => {
  const server = await startServerProcess({});
  const args = ["--expose-gc", join(import.meta.dirname, "cancel-many.mjs"), server.port, 100_000];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { timeout: 280_000 });
  const { before, after } = JSON.parse(stdout);
  for (const side of ["server", "client"]) {
    expect(after[side].handles).toEqual(before[side].handles);
    // Twenty bytes left by each call would be two megabytes.
    expect(after[side].heapUsed - before[side].heapUsed).toBeLessThan(2_000_000);
  }
  expect(stderr).toBe("");
  expect(server.stderr()).not.toMatch(/warning|error/i);
});
