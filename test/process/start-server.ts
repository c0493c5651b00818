import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";

/** Runs echo-server.mjs, and kills it at the end of the test if it is still there. */
export async function startServerProcess(options, cwd = undefined) {
  const script = join(import.meta.dirname, "echo-server.mjs");
  const child = spawn(process.execPath, ["--expose-gc", script, JSON.stringify(options)], { cwd });
  const exited = once(child, "close");
  onTestFinished(() => void child.kill("SIGKILL"));
  let stderr = "";
  child.stderr.on("data", (chunk) => {
    stderr += chunk;
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  const port = Number(await nextLine());
  if (!port) throw new Error(`the server did not start: ${stderr}`);
  return { child, port, exited, nextLine, stderr: () => stderr };
}
