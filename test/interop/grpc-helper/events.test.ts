import { expect, test, vi } from "vitest";
import { EventsListener } from "../../../src/index.ts";
import { silentPort } from "../../settings/servers.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { useGrpcHelper } from "./python.ts";
import { clientFor, serveSample } from "./sample-service.ts";

const startPython = useGrpcHelper();

const event = (name, value) => ({ name, properties: [{ name: "n", value }] });

test("Python's listener gets our server's events, also those sent around a restart", async () => {
  const options = { folders: { workspace: tempFolder() }, config: { "rpc-event-keepalive-timeout": 0.02 } };
  const first = await serveSample("own", options);
  await using python = startPython();
  const id = await python.run("listen", { port: first.port, names: ["wanted"] });
  await first.client.events.send(event("other", "0"));
  await python.call(first.port, "events.send", event("wanted", "é"));
  expect(await python.run("next_event")).toEqual(event("wanted", "é"));

  await first.close();
  const second = await serveSample("own", { ...options, port: first.port });
  await second.client.events.send(event("wanted", "2"));
  expect(await python.run("next_event")).toEqual(event("wanted", "2"));
  expect((await second.client.events.inspect()).clientIds).toEqual([id]);

  await second.client.events.send(event("wanted", "3"));
  expect(await python.run("interrupt")).toEqual([event("wanted", "3")]);
});

test("Python's listener resumes and interrupts its own queue as a stranger", async () => {
  const options = { folders: { workspace: tempFolder() }, config: { "rpc-admin-token": "open-sesame" } };
  const first = await serveSample("own", options);
  await using python = startPython();
  const id = await python.run("listen", { port: first.port, names: [] });
  await first.close();
  const second = await serveSample("own", { ...options, port: first.port });
  await second.client.events.send(event("e", "kept"));
  expect(await python.run("next_event")).toEqual(event("e", "kept"));
  expect([id > 2 ** 28, (await second.client.events.inspect()).clientIds]).toEqual([true, [id]]);
  expect(await python.run("interrupt")).toEqual([]);
});

test("Python's listener passes over the report of a gap, and gets what is left", async () => {
  const options = { folders: { workspace: tempFolder() }, config: { "rpc-event-retain-count": 1 } };
  const first = await serveSample("own", options);
  await using python = startPython();
  await python.run("listen", { port: first.port, names: [] });
  await first.close();
  const elsewhere = await serveSample("own", options);
  for (const value of ["dropped", "kept"]) await elsewhere.client.events.send(event("e", value));
  await elsewhere.close();

  await serveSample("own", { ...options, port: first.port });
  expect(await python.run("next_event")).toEqual(event("e", "kept"));
  expect(await python.run("interrupt")).toEqual([]);
});

test("our listener gets a Python server's events, resumes its queue, and replaces an unknown one", async () => {
  await using python = startPython();
  const client = clientFor(await python.serve("own"));
  const received = [];
  const onEvent = ({ properties }) => received.push(properties[0].value);
  await using first = new EventsListener({ client, names: ["wanted"], onEvent });
  await first.ready;
  for (const sent of [event("other", "0"), event("wanted", "é")]) await client.events.send(sent);
  await first.interrupt();
  expect(received).toEqual(["é"]);

  await client.events.send(event("wanted", "retained"));
  await using second = new EventsListener({ client, names: ["wanted"], onEvent, resumeFrom: first.position });
  await vi.waitFor(() => expect(received).toEqual(["é", "retained"]), 20_000);
  expect(second.clientId).toBe(first.clientId);

  const onGap = vi.fn();
  await using third = new EventsListener({ client, onEvent, onGap, resumeFrom: { clientId: 77 } });
  await third.ready;
  expect(third.clientId).not.toBe(77);
  expect(onGap).toHaveBeenCalledOnce();
});

test("both gateways announce a proxied server in the same words", async () => {
  await using python = startPython();
  const registration = { names: ["sample"], version: "v:1", host: "127.0.0.1", port: await silentPort() };
  const announced = [];
  for (const port of [await python.serve("proxy"), (await serveSample("proxy")).port]) {
    const client = clientFor(port);
    await python.run("listen", { port, names: [] });
    await client.srv.proxy_register(registration);
    await client.srv.proxy_forget({ names: ["sample"] });
    announced.push(await python.run("interrupt"));
  }
  expect(announced[0].map(({ name }) => name)).toEqual(["RPC_PROXY_REGISTER", "RPC_PROXY_FORGET"]);
  expect(announced[1]).toEqual(announced[0]);
});
