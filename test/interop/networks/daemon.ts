// Runs an outside server in the foreground, in a folder of its own, for the length of a test.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFailed, onTestFinished } from "vitest";
import { until } from "../../support/echo.ts";

/** `files` are written first. Resolves once the program's output matches `ready`. */
export async function startDaemon(program, args, { files = {}, ready }) {
  const folder = mkdtempSync(join(tmpdir(), "grpckit-daemon-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  // Its own process group, so that its workers end with it.
  const child = spawn(program, args, { cwd: folder, env: {}, detached: true });
  const closed = once(child, "close");
  let log = "";
  for (const output of [child.stdout, child.stderr]) output.on("data", (text) => (log += text));
  onTestFailed(() => console.error(`${program} said:\n${log}`));
  onTestFinished(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGKILL");
    await closed;
    rmSync(folder, { recursive: true, force: true });
  });
  await until(() => log).toMatch(ready);
  return {
    folder,
    /** Sends a signal until the program answers. HAProxy misses one that comes just after a reload. */
    async signal(name, answer) {
      const from = log.length;
      const repeating = setInterval(() => child.kill(name), 4000);
      child.kill(name);
      try {
        await until(() => log.slice(from)).toMatch(answer);
      } finally {
        clearInterval(repeating);
      }
    },
  };
}
