// What the event service must do on every store. `start(settings)` gives a server with empty state.
import { expect, test } from "vitest";
import { ResultCode } from "../../src/api/index.ts";
import { StatusCode } from "../../src/index.ts";
import { eventually } from "../store/support.ts";
import { numbered, openStream } from "./support.ts";

export function serviceBehaviour(start) {
  test("a queue gets what is sent after it opens, filtered by name, up to its interrupt", async () => {
    const { events, send } = await start();
    await send("before");
    const [all, some] = [await openStream(events), await openStream(events, { names: ["a", "__proto__"] })];
    expect([all.id, some.id, all.first.event]).toEqual([1, 2, undefined]);
    await events.send({ name: "a", properties: [{ name: "é", value: "😀\n" }] });
    await send("__proto__", "b");
    for (const clientId of [1, 2]) await events.interrupt({ clientId });
    await send("after");
    expect(await all.next()).toMatchObject({
      clientId: 1,
      sequence: 2n,
      event: { name: "a", properties: [{ name: "é", value: "😀\n" }] },
    });
    expect([await all.names(), await some.names()]).toEqual([
      ["__proto__", "b"],
      ["a", "__proto__"],
    ]);
  });

  test("an interrupted queue goes on collecting, and is resumed by its id", async () => {
    const { events, send } = await start();
    const stream = await openStream(events);
    await send("a");
    await events.interrupt({ clientId: 1 });
    await expect(events.interrupt({ clientId: 1 })).rejects.toMatchObject({
      rc: ResultCode.ERROR_STATE_UNEXPECTED,
    });
    expect(await stream.names()).toEqual(["a"]);
    await expect(events.interrupt({ clientId: 1 })).rejects.toMatchObject({
      rc: ResultCode.ERROR_STATE_UNEXPECTED,
    });
    await send("b", "c");
    await openStream(events);
    expect((await events.inspect()).clientIds).toEqual([1, 2]);

    const resumed = await openStream(events, { clientId: 1 });
    await send("d");
    await events.interrupt({ clientId: 1 });
    expect([resumed.id, await resumed.names()]).toEqual([1, ["b", "c", "d"]]);
  });

  test("a vanished listener counts as interrupted, and its queue expires while a live one stays", async () => {
    const { events, server } = await start({ "rpc-event-retain-timeout": 0.2 });
    await openStream(events);
    await (await openStream(events)).leave();
    await eventually(async () => expect((await events.inspect()).clientIds).toEqual([1]));
    await expect(openStream(events, { clientId: 2 })).rejects.toMatchObject({
      rc: ResultCode.ERROR_ITEM_UNKNOWN,
    });
    await eventually(() => expect(server.pendingCalls).toHaveLength(1));
  });

  test("a resume point gives again what was sent but never handled", async () => {
    const { events, send } = await start();
    const stream = await openStream(events);
    await send("a", "b", "c");
    await stream.names(3);
    const resumed = await openStream(events, { clientId: 1, resumeAfter: 1n, logId: stream.first.logId });
    expect(await resumed.names(2)).toEqual(["b", "c"]);
    await expect(stream.next()).rejects.toMatchObject({ rc: ResultCode.ERROR_ITEM_CONFLICT });
  });

  test("a queue that is taken over without a resume point repeats nothing", async () => {
    const { events, send } = await start();
    const stream = await openStream(events);
    await send("a");
    await stream.names(1);
    const resumed = await openStream(events, { clientId: 1 });
    await send("b");
    expect(await resumed.names(1)).toEqual(["b"]);
  });

  test("events dropped by retention are reported as a gap that looks like a keep-alive", async () => {
    const { events, send } = await start({ "rpc-event-retain-count": 3 });
    const stream = await openStream(events);
    await events.interrupt({ clientId: 1 });
    await stream.names();
    await send(...numbered(10));
    const resumed = await openStream(events, { clientId: 1 });
    expect(await resumed.next()).toMatchObject({
      r: { code: ResultCode.OK, msg: expect.stringContaining("rpc-event-retain-count") },
      event: { name: "" },
      gap: { count: 7n },
      sequence: 7n,
    });
    expect(await resumed.names(3)).toEqual(["e7", "e8", "e9"]);
  });

  test("a keep-alive goes to every stream, and says how far it has come", async () => {
    const { events, send } = await start({ "rpc-event-keepalive-timeout": 0.05 });
    const stream = await openStream(events, { names: ["rare"] });
    await send("a", "b");
    await eventually(async () =>
      expect(await stream.next()).toMatchObject({ event: { name: "" }, sequence: 2n }),
    );
  });

  test("shutdown ends a stream with its code, after the events sent before", async () => {
    const { events, send, server } = await start();
    const stream = await openStream(events);
    await send("a", "b");
    await server.shutdown();
    expect(await stream.names(2)).toEqual(["a", "b"]);
    await expect(stream.next()).rejects.toMatchObject({ rc: ResultCode.ERROR_STREAM_SHUTDOWN });
  });

  test("bad names and unknown ids have their codes", async () => {
    const { events } = await start();
    const cases = [
      [() => events.send({}), ResultCode.ERROR_PARAM_MISSING],
      [() => events.send({ name: "a b" }), ResultCode.ERROR_PARAM_INVALID],
      [() => openStream(events, { names: ["a", ""] }), ResultCode.ERROR_PARAM_MISSING],
      [() => openStream(events, { names: ["a b"] }), ResultCode.ERROR_PARAM_INVALID],
      [() => openStream(events, { clientId: 7 }), ResultCode.ERROR_ITEM_UNKNOWN],
      [() => events.interrupt({ clientId: 7 }), ResultCode.ERROR_ITEM_UNKNOWN],
      [() => events.interrupt({}), ResultCode.ERROR_ITEM_UNKNOWN],
    ];
    for (const [call, rc] of cases) await expect(call()).rejects.toMatchObject({ rc });
    expect((await events.inspect()).clientIds).toEqual([]);
  });

  test("each limit refuses by its name", async () => {
    const limits = { "rpc-max-event-size": 2000, "rpc-event-retain-bytes": 1000, "rpc-max-event-queues": 2 };
    const { events } = await start(limits);
    const refusal = (name) => ({
      code: StatusCode.RESOURCE_EXHAUSTED,
      message: expect.stringContaining(`${name} is ${limits[name]}`),
    });
    const long = "x".repeat(2001);
    await expect(events.send({ name: long })).rejects.toMatchObject(refusal("rpc-max-event-size"));
    await expect(events.send({ name: long.slice(1000) })).rejects.toMatchObject(
      refusal("rpc-event-retain-bytes"),
    );
    await expect(openStream(events, { names: [long] })).rejects.toMatchObject(refusal("rpc-max-event-size"));
    const opened = await Promise.allSettled([1, 2, 3].map(() => openStream(events)));
    expect(opened.flatMap(({ reason }) => reason ?? [])).toMatchObject([refusal("rpc-max-event-queues")]);
  });

  test("a listener that stops reading holds up nobody, and then gets everything in order", async () => {
    const { events, server } = await start();
    const [stalled, reading] = [await openStream(server.client.events), await openStream(events)];
    const names = numbered(100);
    const read = reading.names(names.length);
    const properties = [{ name: "load", value: "x".repeat(50_000) }];
    for (const name of names) await events.send({ name, properties });
    expect(await read).toEqual(names);
    expect(await stalled.names(names.length)).toEqual(names);
  });
}
