// A link's speed and a sender's haste cannot be set on a real socket, so the session is played here.
import { PassThrough } from "node:stream";
import { expect, test, vi } from "vitest";
import { frame } from "../../test/support/raw-http2.ts";
import { deferred } from "../base/deferred.ts";
import { FrameReader } from "./grpc/frame-reader.ts";
import { MemoryAccount, MemoryBudget } from "./memory-budget.ts";
import { baseConnectionWindow, baseWindow, ReceiveWindow } from "./receive-window.ts";

const MiB = 1024 * 1024;

function connection(budget = undefined) {
  const session = {
    size: baseWindow,
    connectionSize: baseConnectionWindow,
    setLocalWindowSize: (connectionSize) => Object.assign(session, { connectionSize }),
    socket: { bytesRead: 0 },
    ping: (answer) => Object.assign(session, { answer }),
    settings({ initialWindowSize }, acknowledged) {
      session.size = initialWindowSize;
      acknowledged();
    },
  };
  const window = new ReceiveWindow(session, budget);
  /** One whole window arrives during a ping that takes this long. */
  const trip = (tripMs) => {
    session.socket.bytesRead += session.size;
    window.received(64 * 1024);
    window.received(session.size);
    session.answer(null, tripMs);
    return session.size;
  };
  return { session, window, trip };
}

test("the window grows while round trips stay short, and not when bytes only queue up", () => {
  const long = connection();
  expect([50, 50, 50].map(long.trip)).toEqual([1 * MiB, 4 * MiB, 16 * MiB]);
  const narrow = connection();
  expect([50, 200].map(narrow.trip)).toEqual([1 * MiB, 1 * MiB]);
});

test("the connection's window follows the calls', and stays narrow for a while when told to", () => {
  using now = vi.spyOn(performance, "now").mockReturnValue(0);
  const { session, window, trip } = connection();
  expect([50, 50, 50].map((ms) => trip(ms) && session.connectionSize)).toEqual([2 * MiB, 8 * MiB, 16 * MiB]);
  window.narrow();
  trip(50);
  expect(session.connectionSize).toBe(baseConnectionWindow);
  now.mockReturnValue(2000);
  trip(50);
  expect(session.connectionSize).toBe(16 * MiB);
});

test("what pours into a grown window unread is charged, until the call is refused and the window shrinks", async () => {
  const budget = new MemoryBudget({ bytes: 16 * MiB, name: "the budget" });
  const { session, window, trip } = connection(budget);
  expect([50, 50].map(trip).at(-1)).toBe(4 * MiB);
  const refused = deferred();
  const messages = Buffer.concat(Array(25).fill(frame(Buffer.alloc(40_000))));
  const readers = Array.from({ length: 5 }, () => {
    const source = new PassThrough({ highWaterMark: 8 * MiB });
    const events = { framesEnded() {}, framesFailed: refused.resolve };
    const origin = { limit: { bytes: MiB, name: "the limit" }, window };
    const reader = new FrameReader(source, origin, new MemoryAccount(budget), events);
    source.on("data", (chunk) => reader.receive(chunk));
    setImmediate(() => [1, 2, 3, 4].map(() => source.write(messages)));
    return reader;
  });
  expect((await refused.promise).message).toMatch(/no room .* in the budget/);
  expect(budget.used).toBeLessThan(16 * MiB);
  expect(session.size).toBe(baseWindow);
  for (const reader of readers) reader.stop();
});
