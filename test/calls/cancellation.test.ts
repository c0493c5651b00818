import { getEventListeners, once } from "node:events";
import { constants } from "node:http2";
import { setTimeout as sleep } from "node:timers/promises";
import * as grpc from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { StatusCode } from "../../src/index.ts";
import {
  aborted,
  collect,
  echoClient,
  failureOf,
  Note,
  never,
  rootLog,
  startEcho,
  until,
} from "../support/echo.ts";
import { rawServer, rawSession, rawStream } from "../support/raw-http2.ts";

/** A handler that waits for its signal, and tells when it has started and why it was stopped. */
function waiter() {
  const [started, stopped] = [deferred(), deferred()];
  const say = async (_, call) => {
    started.resolve(call);
    stopped.resolve(await aborted(call.signal));
    return {};
  };
  return { say, started: started.promise, stopped: stopped.promise };
}

test("a deadline ends the call on both sides", async () => {
  const { say, started, stopped } = waiter();
  await using rig = await startEcho({ say });
  await rig.client.echo.look({});
  const before = Date.now();
  expect(await failureOf(rig.client.echo.say({}, { timeoutMs: 500 }))).toMatchObject({
    code: StatusCode.DEADLINE_EXCEEDED,
    rc: 13,
  });
  expect((await started).deadline.getTime()).toBeGreaterThanOrEqual(before + 499);
  expect([StatusCode.DEADLINE_EXCEEDED, StatusCode.CANCELLED]).toContain((await stopped).code);
});

test("a deadline of a month is not one that has passed", async () => {
  const day = 86_400_000;
  await using rig = await startEcho({
    say: async (_, { deadline }) => sleep(20, { count: Math.round((deadline - Date.now()) / day) }),
  });
  expect((await rig.client.echo.say({}, { timeoutMs: 30 * day })).count).toBe(24);
  expect((await rig.server.client.echo.say({}, { timeoutMs: 30 * day })).count).toBe(30);
});

test("a signal cancels the call on both sides", async () => {
  const { say, started, stopped } = waiter();
  await using rig = await startEcho({ say });
  const controller = new AbortController();
  const call = failureOf(rig.client.echo.say({}, { signal: controller.signal }));
  await started;
  controller.abort(new Error("changed my mind"));
  expect(await call).toMatchObject({ code: StatusCode.CANCELLED, message: "changed my mind" });
  expect((await stopped).code).toBe(StatusCode.CANCELLED);
});

test("nothing is sent for a signal that has aborted or a deadline that has passed", async () => {
  const { port, sockets } = await rawServer(() => {});
  const { echo } = echoClient(port);
  expect((await failureOf(echo.say({}, { signal: AbortSignal.abort() }))).code).toBe(StatusCode.CANCELLED);
  expect((await failureOf(collect(echo.chat([{}], { signal: AbortSignal.abort() })))).code).toBe(
    StatusCode.CANCELLED,
  );
  expect((await failureOf(echo.say({}, { timeoutMs: 0 }))).code).toBe(StatusCode.DEADLINE_EXCEEDED);
  await sleep(50);
  expect(sockets).toEqual([]);
});

test("the signal of a call that succeeds never aborts", async () => {
  const signals = [];
  await using rig = await startEcho({ say: (_, call) => ({ count: signals.push(call.signal) }) });
  await rig.client.echo.say({}, { timeoutMs: 60_000 });
  await rig.close();
  expect(signals.map((signal) => signal.aborted)).toEqual([false]);
});

test.each(["client", "auto-client"])(
  "a handler's %s inherits the deadline and the cancellation",
  async (which) => {
    const { say, started, stopped } = waiter();
    await using rig = await startEcho({
      look: say,
      say: (_, parent) => (which === "client" ? rig.client : rig.server.client).echo.look({}, { parent }),
    });
    const controller = new AbortController();
    const call = failureOf(rig.client.echo.say({}, { signal: controller.signal, timeoutMs: 50_000 }));
    expect(Math.abs((await started).deadline - Date.now() - 50_000)).toBeLessThan(10_000);
    controller.abort();
    await call;
    expect((await stopped).code).toBe(StatusCode.CANCELLED);
  },
);

test("a call whose parent has already been cancelled is never sent", async () => {
  const { say, started, stopped } = waiter();
  const looks = [];
  await using rig = await startEcho({ say, look: (note) => looks.push(note) && note });
  const controller = new AbortController();
  const call = failureOf(rig.client.echo.say({}, { signal: controller.signal }));
  const parent = await started;
  controller.abort();
  await Promise.all([call, stopped]);
  expect((await failureOf(rig.client.echo.look({}, { parent }))).code).toBe(StatusCode.CANCELLED);
  expect(looks).toEqual([]);
});

/** An upload handler that tells of its first chunk, and of how its loop ended. */
function uploads() {
  const state = { endings: [], chunk: deferred() };
  const upload = async (notes) => {
    try {
      for await (const _ of notes) state.chunk.resolve();
      state.endings.push("complete");
    } catch {
      state.endings.push("cancelled");
    }
    return {};
  };
  return { state, upload };
}

test("a cancelled upload never looks complete, from our client or from grpc-js", async () => {
  const { state, upload } = uploads();
  await using rig = await startEcho({ upload });
  const foreign = new grpc.Client(rig.address, grpc.credentials.createInsecure());
  onTestFinished(() => foreign.close());
  const openForeign = (done) =>
    foreign.makeClientStreamRequest(
      "/test.Echo/Upload",
      (note) => Buffer.from(Note.toBinary(note)),
      (bytes) => bytes,
      done,
    );
  for (let i = 0; i < 20; i++) {
    const controller = new AbortController();
    state.chunk = deferred();
    const ours = rig.client.echo.upload(oneThenSilence(), { signal: controller.signal });
    await state.chunk.promise;
    controller.abort();
    await failureOf(ours);

    state.chunk = deferred();
    const theirs = openForeign(() => {});
    theirs.write({ text: "part" });
    await state.chunk.promise;
    theirs.cancel();
  }
  await until(() => state.endings).toEqual(Array(40).fill("cancelled"));
  await new Promise((done) => openForeign(done).end({ text: "whole" }));
  expect(state.endings.at(-1)).toBe("complete");
});

test("nor does one on a connection that is being retired", async () => {
  const { state, upload } = uploads();
  await using rig = await startEcho({ upload });
  const session = rawSession(rig.server.port);
  const streams = Array.from({ length: 20 }, () =>
    rawStream(session, "/test.Echo/Upload", { "user-agent": "grpc-node-js/1" }),
  );
  await until(() => rig.server.pendingCalls.length).toBe(20);
  session.close();
  await once(session, "goaway");
  streams.pop().resume().end();
  await until(() => state.endings).toEqual(["complete"]);
  for (const stream of streams) stream.close(constants.NGHTTP2_CANCEL);
  await until(() => state.endings).toEqual(["complete", ...Array(19).fill("cancelled")]);
});

async function* oneThenSilence() {
  yield { text: "part" };
  await never();
}

test("a stream of requests that throws cancels the call, and its error is the caller's", async () => {
  const { state, upload } = uploads();
  await using rig = await startEcho({ upload });
  const own = new Error("the disk is gone");
  async function* broken() {
    yield {};
    await state.chunk.promise;
    throw own;
  }
  expect(await failureOf(rig.client.echo.upload(broken()))).toBe(own);
  await until(() => state.endings).toEqual(["cancelled"]);
});

test.each(["client", "auto-client"])(
  "leaving a stream early stops the producers on both sides: %s",
  async (which) => {
    const stopped = [];
    async function* endless(side) {
      try {
        for (;;) yield { text: "x" };
      } finally {
        stopped.push(side);
      }
    }
    await using rig = await startEcho({ chat: () => endless("server") });
    for await (const _ of (which === "client" ? rig.client : rig.server.client).echo.chat(endless("client")))
      break;
    await until(() => stopped.toSorted()).toEqual(["client", "server"]);
    expect(rig.server.pendingCalls).toEqual([]);
  },
);

test("leaving a stream while waiting for a message is prompt and quiet", async () => {
  const started = deferred();
  await using rig = await startEcho({
    async *download(_, { signal }) {
      started.resolve();
      yield await sleep(60_000, {}, { signal });
    },
  });
  const stream = rig.client.echo.download({});
  const waiting = stream.next();
  await started.promise;
  await stream.return();
  expect((await waiting).done).toBe(true);
  await until(() => rig.server.pendingCalls).toEqual([]);
  expect(rootLog(rig)).not.toMatch(/ERROR/);
});

test("a handler may answer before the upload has ended", async () => {
  await using rig = await startEcho({ upload: () => ({ text: "enough" }) });
  expect((await rig.client.echo.upload(oneThenSilence())).text).toBe("enough");
});

test("many calls share one listener on a signal, and leave none", async () => {
  await using rig = await startEcho();
  const { signal } = new AbortController();
  const calls = Array.from({ length: 100 }, () => rig.client.echo.say({}, { signal }));
  expect(getEventListeners(signal, "abort")).toHaveLength(1);
  await Promise.all(calls);
  expect(getEventListeners(signal, "abort")).toHaveLength(0);
});

test("thousands of cancellations do not take other calls with them", async () => {
  const release = deferred();
  await using rig = await startEcho({
    say: () => release.promise,
    async *download(_, { signal }) {
      yield {};
      await aborted(signal);
    },
  });
  const bystander = rig.client.echo.say({});
  const streams = Array.from({ length: 2500 }, () => rig.client.echo.download({}));
  await Promise.all(streams.map((stream) => stream.next()));
  await Promise.all(streams.map((stream) => stream.return()));
  await until(() => rig.server.pendingCalls.length).toBe(1);
  release.resolve({ text: "unharmed" });
  expect((await bystander).text).toBe("unharmed");
});

test("closing a client cancels its calls and refuses new ones", async () => {
  const { say, started, stopped } = waiter();
  await using rig = await startEcho({ say });
  const call = failureOf(rig.client.echo.say({}));
  await started;
  rig.client.close();
  expect(await call).toMatchObject({ code: StatusCode.CANCELLED, message: "the client is closed" });
  expect((await stopped).code).toBe(StatusCode.CANCELLED);
  await expect(rig.client.echo.say({})).rejects.toThrow("the client is closed");
});
