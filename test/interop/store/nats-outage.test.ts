// A stream without a leader answers nothing, while NATS itself still answers pings. A relay that loses requests does
// the same, for exactly as long as a test says. The clock is moved on, rather than waited for.
import { setTimeout } from "node:timers/promises";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { ResultCode } from "../../../src/api/index.ts";
import { openStore } from "../../../src/store/open.ts";
import { startRelay } from "../../store/relay.ts";
import { eventually, recordingLogger, roomy } from "../../store/support.ts";
import { startNats } from "../support/nats.ts";

let nats: Awaited<ReturnType<typeof startNats>>;
let prefixes = 0;
beforeAll(async () => {
  nats = await startNats();
});
afterAll(() => nats?.[Symbol.asyncDispose]());

const subjects = {
  eventProbes: String.raw`\$JS\.API\.STREAM\.INFO\.\w+_events`,
  queueProbes: String.raw`\$JS\.API\.STREAM\.INFO\.\w+_queues`,
  events: String.raw`\w+\.events`,
};

async function replica() {
  const relay = await startRelay(nats.port);
  const options = { url: `127.0.0.1:${relay.port}`, prefix: `app${++prefixes}`, replicas: 1 };
  const store = await openStore({ nats: options, logger: recordingLogger() });
  const { log } = await store.openEvents(roomy);
  const availability = [];
  store.watchAvailability((available) => availability.push(available));
  const now = performance.now.bind(performance);
  let skippedMs = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now() + skippedMs);
  onTestFinished(async () => {
    clock.mockRestore();
    await store.close();
    await relay[Symbol.asyncDispose]();
  });
  return {
    availability,
    send: () => log.append(Buffer.from("e")),
    /** Loses the requests to these subjects, each up to the next command. */
    lose(...lost) {
      const request = String.raw`H?PUB (${lost.join("|")}) .*?\r\n(?=H?PUB |PING|PONG|SUB |UNSUB |$)`;
      relay.lose(lost.length > 0 ? new RegExp(request, "gs") : undefined);
    },
    /** Lets this much time go by. The last three seconds are real, so that what was lost is found out. */
    async pass(seconds) {
      skippedMs += (seconds - 3) * 1000;
      await setTimeout(3000);
    },
  };
}

test("a write waits through an election of two rounds", async () => {
  const { send, lose, pass, availability } = await replica();
  lose(subjects.events, subjects.eventProbes);
  const sent = send();
  await pass(3);
  await pass(13);
  lose();
  expect(await sent).toBe(1);
  expect(availability).toEqual([]);
});

test("two failovers in a row are not taken for one long outage", async () => {
  const { send, lose, pass, availability } = await replica();
  for (const sequence of [1, 2]) {
    lose(subjects.events, subjects.eventProbes);
    const sent = send();
    await pass(4);
    await pass(8);
    // The new leader stores the event, and dies before any probe has reached it.
    lose(subjects.eventProbes);
    expect(await sent).toBe(sequence);
  }
  expect(availability).toEqual([]);
});

test("a stream that stays without a leader is reported, and shortens the wait for no other", async () => {
  const { send, lose, pass, availability } = await replica();
  lose(subjects.queueProbes);
  await pass(4);
  await pass(21);
  await eventually(() => expect(availability).toEqual([false]));

  lose(subjects.queueProbes, subjects.events);
  const sent = send();
  await pass(5);
  lose(subjects.queueProbes);
  expect(await sent).toBe(1);
  expect(availability).toEqual([false]);
});

test("without a quorum, writes fail and health says so, until it is back", async () => {
  const { send, lose, pass, availability } = await replica();
  lose(...Object.values(subjects));
  const failed = expect(send()).rejects.toMatchObject({
    rc: ResultCode.ERROR_STATE_UNREACHABLE,
    message: expect.stringContaining("without a quorum"),
  });
  await pass(4);
  await pass(21);
  await failed;
  await eventually(() => expect(availability).toEqual([false]));

  lose();
  await eventually(() => expect(availability).toEqual([false, true]));
  expect(await send()).toBe(1);
});
