import { expect, onTestFinished, test, vi } from "vitest";
import { SteadyReading } from "./steady-reading.ts";

function connection() {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const handle = {
    writeQueueSize: 0,
    bytesWritten: 0,
    bytesRead: 0,
    reads: false,
    readStart: () => Object.assign(handle, { reads: true }),
    readStop: () => Object.assign(handle, { reads: false }),
  };
  const sender = { hasUnsent: () => false, onReadingAhead: vi.fn() };
  const reading = new SteadyReading({ _handle: handle }, sender);
  const after = (change) => Object.assign(handle, change) && vi.advanceTimersByTime(1000) && handle.reads;
  return { sender, reading, after };
}

test("it looks only while there is something to send, however long that waits for a window", () => {
  const { sender, reading, after } = connection();
  sender.hasUnsent = () => true;
  reading.wrote();
  expect(after({})).toBe(false);
  expect(after({ writeQueueSize: 1 })).toBe(true);
  sender.hasUnsent = () => false;
  after({ writeQueueSize: 0 });
  expect(vi.getTimerCount()).toBe(0);
});

test("a server that does not read cannot make it take more than a window during one write", () => {
  const { sender, reading, after } = connection();
  reading.wrote();
  expect(after({ writeQueueSize: 1 })).toBe(true);
  expect(sender.onReadingAhead).not.toHaveBeenCalled();
  expect(after({ bytesRead: 17e6 })).toBe(true);
  expect(sender.onReadingAhead).toHaveBeenCalled();
  expect(after({ bytesRead: 30e6 })).toBe(false);
  expect(after({ bytesWritten: 100 })).toBe(true);
});
