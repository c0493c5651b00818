import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { deferred } from "../../src/base/deferred.ts";
import { collect, startEcho } from "../support/echo.ts";

const total = 2000;
const data = new Uint8Array(16 * 1024);
const inOrder = Array.from({ length: total }, (_, i) => i);

function producer() {
  const state = { produced: 0 };
  async function* produce() {
    while (state.produced < total) yield { count: state.produced++, data };
  }
  /** How far the producer gets while nobody reads. */
  async function stalledAt() {
    for (let last = -1; state.produced === 0 || state.produced !== last; await sleep(100))
      last = state.produced;
    return state.produced;
  }
  return { produce, stalledAt };
}

describe.each([
  ["over a socket", (rig) => rig.client],
  ["in process", (rig) => rig.server.client],
])("%s", (_, clientOf) => {
  test("a slow reader holds the server's producer back, and then gets each message once, in order", async () => {
    const { produce, stalledAt } = producer();
    await using rig = await startEcho({ download: produce });
    const stream = clientOf(rig).echo.download({});
    const { value: first } = await stream.next();
    expect(await stalledAt()).toBeLessThan(64);
    expect((await clientOf(rig).echo.say({ text: "others go on" })).text).toBe("others go on");
    expect([first, ...(await collect(stream))].map(({ count }) => count)).toEqual(inOrder);
  });

  test("a slow handler holds the client's producer back", async () => {
    const { produce, stalledAt } = producer();
    const gate = deferred();
    await using rig = await startEcho({
      async upload(notes) {
        await gate.promise;
        return { text: (await collect(notes)).map(({ count }) => count).join() };
      },
    });
    const call = clientOf(rig).echo.upload(produce());
    expect(await stalledAt()).toBeLessThan(64);
    gate.resolve();
    expect((await call).text).toBe(inOrder.join());
  });

  test("a producer that never waits does not starve the process", async () => {
    await using rig = await startEcho({
      *download() {
        for (;;) yield {};
      },
    });
    const signal = AbortSignal.timeout(100);
    await expect(collect(clientOf(rig).echo.download({}, { signal }))).rejects.toThrow(/timeout/);
  });
});
