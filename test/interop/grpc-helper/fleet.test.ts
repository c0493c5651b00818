import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ResultCode } from "../../../src/index.ts";
import { failure, valuesOf } from "../../settings/servers.ts";
import { useGrpcHelper } from "./python.ts";
import { clientFor, serveSample } from "./sample-service.ts";

const startPython = useGrpcHelper();

/** Each starts a server whose items are positive integers, by default 1. */
const servers = {
  async ours(role, names, config) {
    const items = Object.fromEntries(names.map((name) => [name, { defaultValue: 1, validator: 3 }]));
    const { port, server } = await serveSample(role, { items, config });
    return { port, shutdown: () => server.shutdown(), waitShutdown: () => server.waitShutdown() };
  },
  async Python(role, names, config) {
    const python = startPython();
    onTestFinished(python.kill);
    const items = names.map((name) => ({ name, default_value: "1", validator: 3 }));
    const port = await python.serve(role, { items, config });
    const { kill, run } = python;
    return { port, kill, shutdown: () => run("shutdown"), waitShutdown: () => run("wait_shutdown") };
  },
};

async function fleetOf(front, behind) {
  const gateway = await servers[front]("proxy", ["both", "front"]);
  const proxied = await servers[behind]("proxied", ["both", "behind"], {
    "rpc-main-port": `${gateway.port}`,
  });
  return { gateway, proxied, client: clientFor(gateway.port), direct: clientFor(proxied.port) };
}

const update = (values) => ({ items: Object.entries(values).map(([name, value]) => ({ name, value })) });

describe.each([
  ["ours", "Python"],
  ["Python", "ours"],
])("gateway: %s, behind it: %s", (front, behind) => {
  test("settings fan out, and the proxied server leaves when it shuts down", async () => {
    const { proxied, client, direct } = await fleetOf(front, behind);
    const { config } = client;
    expect(valuesOf(await config.get({}))).toEqual({ both: "1", front: "1", behind: "1" });
    expect(valuesOf(await config.set(update({ both: "2", behind: "3" })))).toEqual({
      both: "2",
      behind: "3",
    });
    expect(valuesOf(await direct.config.get({}))).toEqual({ both: "2", behind: "3" });

    const invalid = config.set(update({ front: "5", behind: "0" }));
    await expect(invalid).rejects.toEqual(failure(ResultCode.ERROR_PARAM_INVALID));
    await expect(config.get({ names: ["nope"] })).rejects.toEqual(failure(ResultCode.ERROR_ITEM_UNKNOWN));
    expect(valuesOf(await config.get({}))).toEqual({ both: "2", front: "1", behind: "3" });

    await direct.config.set(update({ both: "4" }));
    await expect(config.get({})).rejects.toEqual(failure(ResultCode.ERROR_ITEM_CONFLICT, "both"));
    await config.reset({ names: ["both", "behind"] });
    expect(valuesOf(await config.get({}))).toEqual({ both: "1", front: "1", behind: "1" });

    const registration = async () => (await client.srv.info({ names: ["sample"] })).items[0];
    expect(await registration()).toMatchObject({ version: "sample:1.4", proxyPort: proxied.port });
    await proxied.shutdown();
    expect(await registration()).toMatchObject({ version: "sample:1.4", proxyHost: "", proxyPort: 0 });
  });
});

test("a Python server that was killed is named, and is in the way of no other setting", async () => {
  const { proxied, client } = await fleetOf("ours", "Python");
  await client.config.get({});
  await proxied.kill();
  const dead = failure(ResultCode.ERROR_STATE_UNREACHABLE, `sample at 127.0.0.1:${proxied.port}`);
  await expect(client.config.set(update({ both: "2" }))).rejects.toEqual(dead);
  expect(valuesOf(await client.config.set(update({ front: "2" })))).toEqual({ front: "2" });
});

test("a circle through a Python gateway, which drops our trail, ends", async () => {
  const ours = await serveSample("proxy", { items: { a: "1" }, config: { "rpc-client-timeout": 0.5 } });
  const python = await servers.Python("proxy", []);
  const registration = { names: ["sample"], version: "1", host: "127.0.0.1" };
  await ours.client.srv.proxy_register({ ...registration, port: python.port });
  await clientFor(python.port).srv.proxy_register({ ...registration, port: ours.port });
  await expect(ours.get()).rejects.toEqual(failure(ResultCode.ERROR_STATE_UNREACHABLE, `${python.port}`));
  await vi.waitFor(() => expect(ours.server.pendingCalls).toEqual([]), 20_000);
});

test("a Python gateway sets our secret, and sees only its mask", async () => {
  const gateway = await servers.Python("proxy", ["shared"]);
  const secret = { defaultValue: "1", secret: true };
  const config = { "rpc-main-port": gateway.port };
  const ours = await serveSample("proxied", { items: { key: secret, shared: secret }, config });
  const client = clientFor(gateway.port);
  expect(valuesOf(await client.config.set(update({ key: "hunter2" })))).toEqual({ key: "********" });
  expect(ours.own("key")).toBe("hunter2");
  await expect(client.config.get({ names: ["shared"] })).rejects.toEqual(
    failure(ResultCode.ERROR_ITEM_CONFLICT),
  );
});

test("each side's client shuts the other's server down", async () => {
  const [ours, python] = [await servers.ours("own", []), await servers.Python("own", [])];
  expect((await startPython().call(ours.port, "srv.shutdown", { timeout: -1 })).rc).toBeUndefined();
  await clientFor(python.port).srv.shutdown({ timeout: -1 });
  await Promise.all([ours.waitShutdown(), python.waitShutdown()]);
});
