// SampleService on our side. It behaves like peer/sample_service.py.
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { builtInServices } from "../../../src/app/built-ins.ts";
import { protosAndServices, RpcClient, RpcException, RpcProxiedManager } from "../../../src/index.ts";
import { serve } from "../../settings/servers.ts";

const [{ SampleApiVersion }, { SampleService }] = protosAndServices(
  join(import.meta.dirname, "sample.proto"),
);

function checked(text) {
  if (text === "bug") throw new TypeError("a bug");
  if (text.startsWith("fail ")) throw new RpcException("it failed: é", Number(text.slice(5)));
  return text;
}

const handlers = {
  upper: ({ text }) => ({ text: checked(text).toUpperCase() }),
  *split({ text }) {
    for (const part of text.split(",")) yield { text: checked(part) };
  },
  async join(words) {
    const texts = [];
    for await (const { text } of words) texts.push(checked(text));
    return { text: texts.join("+") };
  },
  async *each(words) {
    for await (const { text } of words) yield { text: checked(text).toUpperCase() };
  },
};

const roles = {
  own: () => ({ manager: { ...handlers } }),
  proxy: () => ({ proxy: true }),
  proxied: () => ({
    manager: Object.assign(new RpcProxiedManager({ names: ["sample"], version: "sample:1.4" }), handlers),
  }),
};

/** Our server, in one of the roles that the Python peer has. */
export async function serveSample(role, { name = "sample", items = {}, config, ...options } = {}) {
  const definition = { name, service: SampleService, apiVersion: SampleApiVersion, version: "sample:1.4" };
  const rig = await serve(items, {
    services: [{ ...definition, ...roles[role]() }],
    cliConfig: { "rpc-main-host": "127.0.0.1", ...config },
    withEvents: true,
    ...options,
  });
  return { ...rig, port: rig.server.port };
}

/** Our client, until the test ends. */
export function clientFor(port, apiVersion = SampleApiVersion) {
  const services = { ...builtInServices, sample: { service: SampleService, apiVersion } };
  const client = RpcClient.create({ host: "127.0.0.1", port, services, name: "node", timeoutMs: 20_000 });
  onTestFinished(() => client.close());
  return client;
}

/** Calls `sample.METHOD` with our client, and reports as the Python peer does. */
export async function callWithOurs(port, path, request, apiVersion) {
  const responses = [];
  try {
    const result = clientFor(port, apiVersion).sample[path.split(".")[1]](request);
    for await (const response of result instanceof Promise ? [result] : result) responses.push(response);
    return { responses };
  } catch (error) {
    return { responses, rc: error.rc, message: error.message };
  }
}
