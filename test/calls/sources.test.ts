// Streams that are not generators, and wait on something that knows nothing of the call.
import { EventEmitter, on } from "node:events";
import { expect, test } from "vitest";
import { aborted, collect, failureOf, startEcho, until } from "../support/echo.ts";

const variants = [[[]], [[(call, next) => next(call)]]];

test.each(variants)("a handler's idle source is closed when the client leaves: %#", async (middleware) => {
  const emitter = new EventEmitter();
  await using rig = await startEcho({ download: () => on(emitter, "note") }, { middleware });
  const stream = rig.client.echo.download({});
  const first = stream.next();
  await until(() => emitter.listenerCount("note")).toBe(1);
  await stream.return();
  await first;
  await until(() => emitter.listenerCount("note")).toBe(0);
});

test("a call whose responses a handler returns as its own is cancelled with it", async () => {
  let signal: AbortSignal;
  await using rig = await startEcho({
    download: () => rig.server.client.echo.chat([]),
    async *chat(_, call) {
      signal = call.signal;
      yield {};
      await aborted(signal);
    },
  });
  for await (const _ of rig.client.echo.download({})) break;
  await until(() => signal.aborted).toBe(true);
});

test.each(variants)(
  "a caller's idle source is closed, and never taken for complete: %#",
  async (middleware) => {
    const emitter = new EventEmitter();
    let read: Promise<unknown>;
    const upload = (notes) => {
      read = failureOf(collect(notes));
      return read.then(() => ({}));
    };
    await using rig = await startEcho({ upload }, { client: { middleware } });
    const controller = new AbortController();
    const call = failureOf(rig.client.echo.upload(on(emitter, "note"), { signal: controller.signal }));
    await until(() => read !== undefined).toBe(true);
    controller.abort();
    await call;
    expect(emitter.listenerCount("note")).toBe(0);
    expect((await read).message).toMatch(/cancelled/);
  },
);
