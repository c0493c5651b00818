import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { ConfigService, Diagnostics, EventService, Health, RpcServerService } from "../../src/api/index.ts";
import { RpcClient, services } from "../../src/index.ts";

export const { Target, Meter } = services(join(import.meta.dirname, "target.proto"));
export const MiB = 2 ** 20;

export function targetClient(port, options = {}) {
  const all = {
    target: Target,
    meter: Meter,
    srv: RpcServerService,
    health: Health,
    config: ConfigService,
    events: EventService,
    diagnostics: Diagnostics,
  };
  const client = RpcClient.create({ host: "127.0.0.1", port, services: all, ...options });
  onTestFinished(() => client.close());
  return client;
}

/** Starts target-server.mjs, under `wrapper` if given. Nothing reads its stderr until `stderr` is called. */
export async function startTarget({ args = [], wrapper = [], nodeFlags = [] } = {}) {
  const program = [...nodeFlags, "--expose-gc", join(import.meta.dirname, "target-server.mjs")];
  const [command, ...rest] = [...wrapper, process.execPath, ...program, "--port", "0", ...args];
  const child = spawn(command, rest);
  const exited = once(child, "exit");
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await exited;
  });
  let errors: string | undefined;
  const stderr = () => {
    if (errors !== undefined) return errors;
    errors = "";
    child.stderr.setEncoding("utf8").on("data", (text) => {
      errors += text;
    });
    return errors;
  };
  const port = Number(String((await Promise.race([once(child.stdout, "data"), exited]))[0]));
  if (child.exitCode !== null) throw new Error(`the target did not start: ${child.stderr.read()}`);
  return { child, port, client: targetClient(port), stderr };
}

/** Makes `count` calls, 50 at a time, and ignores how they end. */
export async function flood(count, call) {
  let next = 0;
  const caller = async () => {
    while (next < count) await call(next++).catch(() => {});
  };
  await Promise.all(Array.from({ length: 50 }, caller));
}
