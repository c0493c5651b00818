import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { protosAndServices, RpcClient } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";

export const echoProto = join(import.meta.dirname, "../cases/echo/echo.proto");
export const [{ Note, Outcome, EchoApiVersion }, { Echo, Results }] = protosAndServices(echoProto);

export const echoing = {
  say: ({ text }) => ({ text }),
  look: ({ text }) => ({ text }),
  async upload(notes) {
    return { text: (await collect(notes)).map(({ text }) => text).join("+") };
  },
  async *download({ text, count }) {
    for (let i = 0; i < count; i++) yield { text: `${text}${i}` };
  },
  async *chat(notes) {
    for await (const { text } of notes) yield { text };
  },
};

/** Serves Echo and Results, as `echo` and `results`, with the same handlers. */
export function startEcho(handlers = {}, options = {}) {
  const manager = { ...echoing, ...handlers };
  return startTestServer({
    services: [
      { name: "echo", service: Echo, manager },
      { name: "results", service: Results, manager },
    ],
    ...options,
  });
}

/** A client of both services that is closed when the test ends. */
export function echoClient(port, options = {}) {
  const where = options.addresses ? {} : { host: "127.0.0.1", port };
  const client = RpcClient.create({ ...where, services: { echo: Echo, results: Results }, ...options });
  onTestFinished(() => client.close());
  return client;
}

export async function collect(stream) {
  const all = [];
  for await (const item of stream) all.push(item);
  return all;
}

export async function texts(stream) {
  return (await collect(stream)).map(({ text }) => text);
}

/** What a promise rejects with. */
export function failureOf(promise) {
  return promise.then(
    (value) => expect.unreachable(`expected a failure, got ${JSON.stringify(value?.text ?? value)}`),
    (error) => error,
  );
}

/** Resolves with the signal's reason. */
export async function aborted(signal) {
  if (!signal.aborted) await once(signal, "abort");
  return signal.reason;
}

export const never = () => new Promise(() => {});

export const until = (probe) => expect.poll(probe, { interval: 5, timeout: 20_000 });

export const rootLog = (rig) => readFileSync(join(rig.workspace, "logs/root/root.log"), "utf8");

/** A port on which nothing listens. It is below the range that port 0 draws on, so no other test gets it. */
export async function unusedPort() {
  for (;;) {
    const server = createServer().listen(10_000 + Math.floor(Math.random() * 20_000), "127.0.0.1");
    const [error] = await once(server, "listening").catch((failure) => [failure]);
    if (error) continue;
    const { port } = server.address();
    await once(server.close(), "close");
    return port;
  }
}
