import { describe, expect, test } from "vitest";
import { ResultCode } from "../../src/api/index.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { serviceBehaviour } from "./service-behaviour.ts";
import { numbered, openStream, startEventServer } from "./support.ts";

describe("in memory", () => {
  serviceBehaviour((cliConfig) =>
    startEventServer({ cliConfig, folders: { system: tempFolder({ "loggers.json": { "": "ERROR" } }) } }),
  );
});

describe("in a workspace", () => serviceBehaviour((cliConfig) => startEventServer({ cliConfig })));

test("a listener with only its id goes on after a restart, with nothing lost or repeated", async () => {
  const folders = { workspace: tempFolder() };
  const first = await startEventServer({ folders });
  const stream = await openStream(first.events);
  await first.send("a");
  await stream.names(1);
  await first.close();

  const second = await startEventServer({ folders });
  await second.send("b");
  await expect(second.events.interrupt({ clientId: 1 })).rejects.toMatchObject({
    rc: ResultCode.ERROR_STATE_UNEXPECTED,
  });
  expect(await (await openStream(second.events, { clientId: 1 })).names(1)).toEqual(["b"]);
});

test("the queues of a Python server can be resumed, and new ids avoid them", async () => {
  const { events, send } = await startEventServer({
    folders: { workspace: tempFolder({ "queues.json": { 3: [] } }) },
  });
  await send("a");
  expect(await (await openStream(events, { clientId: 3 })).names(1)).toEqual(["a"]);
  expect((await openStream(events)).id).toBe(4);
});

test("a listener that has stopped reading does not hold up a shutdown", async () => {
  const { server, events } = await startEventServer();
  await openStream(server.client.events);
  const properties = [{ name: "load", value: "x".repeat(100_000) }];
  await Promise.all(numbered(40).map((name) => events.send({ name, properties })));
  await server.shutdown();
  expect(server.pendingCalls).toEqual([]);
});
