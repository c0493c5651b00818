import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { ConfigService, EventService, Health, LoggerService, RpcServerService } from "../../src/api/index.ts";
import { RpcClient, services } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";

const { Greeter, Stock } = services(join(import.meta.dirname, "shop.proto"));
const builtIns = { srv: RpcServerService, config: ConfigService, log: LoggerService, events: EventService };

/** A client for the shops on these ports, closed when the test ends. */
export function shopClient(ports, options = {}) {
  const client = RpcClient.create({
    addresses: ports.map((port) => `127.0.0.1:${port}`),
    services: { ...builtIns, health: Health, greeter: Greeter, stock: Stock },
    ...options,
  });
  onTestFinished(() => client.close());
  return client;
}

/** Starts shop-server.mjs or a program like it, under `wrapper` if given. `serving` resolves with its port. */
export function spawnShop(args, wrapper = [], program = join(import.meta.dirname, "shop-server.mjs")) {
  const [command, ...rest] = [...wrapper, process.execPath, program, "--port", "0", ...args];
  const child = spawn(command, rest);
  const exited = once(child, "close");
  let errors = "";
  child.stderr.on("data", (chunk) => {
    errors += chunk;
  });
  const serving = new Promise((resolve, reject) => {
    child.stdout.once("data", (chunk) => resolve(Number(String(chunk))));
    exited.then(() => reject(new Error(`the shop did not start: ${errors}`)));
  });
  serving.catch(() => {});
  /** Resolves with the exit code. */
  const stop = async (signal = "SIGKILL") => {
    child.kill(signal);
    return (await exited)[0];
  };
  onTestFinished(() => stop());
  return { serving, stop, errors: () => errors };
}

/** A server for the shop's proxied service. Returns what registers it. */
export async function startStock(text = "in stock") {
  const rig = await startTestServer({
    services: [{ name: "stock", service: Stock, manager: { count: () => ({ text }) } }],
  });
  onTestFinished(() => rig.close());
  return { names: ["stock"], version: "0", host: "127.0.0.1", port: rig.server.port };
}

/** The values of these settings. */
export async function valuesOf(client, ...names) {
  return (await client.config.get({ names })).items.map(({ value }) => value);
}
