import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { Config } from "../../src/config/config.ts";
import { startTestServer } from "../../src/testing/index.ts";

/** Matches an `RpcException`. */
export const failure = (rc, text = "") =>
  expect.objectContaining({ rc, message: expect.stringContaining(text) });

/** Items from `{ name: defaultValue }`, or `{ name: options }`. */
export function itemsOf(declarations) {
  return Object.entries(declarations).map(([name, init]) => {
    return new Config(typeof init === "object" ? { name, ...init } : { name, defaultValue: init });
  });
}

export const valuesOf = ({ items }) => Object.fromEntries(items.map(({ name, value }) => [name, value]));

/** A server with these user items, until the test ends. */
export async function serve(declarations = {}, options = {}) {
  const rig = await startTestServer({ services: [], userItems: itemsOf(declarations), ...options });
  onTestFinished(rig.close);
  const { config } = rig.client;
  const read = (file) => readFileSync(join(rig.workspace, file), "utf8");
  return {
    ...rig,
    read,
    get: async (...names) => valuesOf(await config.get({ names })),
    set: (values, more) =>
      config.set({ items: Object.entries(values).map(([name, value]) => ({ name, value })), ...more }),
    stored: (name = "config") => JSON.parse(read(`${name}.json`)),
    logged: () => read("logs/root/root.log"),
    own: (name) => rig.server.settings.of(name).strVal,
  };
}

/** A port that accepts connections and never says a word. */
export async function silentPort() {
  const sockets = new Set();
  const server = createServer((socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}
