import {
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { tempFolder } from "../../test/support/temp-folder.ts";
import { RollingFile } from "./rolling-file.ts";
import { scheduleOf } from "./schedule.ts";

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

/** A moment on the local clock. */
const at = (text) => new Date(text).getTime();

function open(folder, start, { unit = "H", interval = 1, backupCount = 10 } = {}) {
  vi.setSystemTime(at(start));
  const onTrouble = vi.fn();
  const schedule = scheduleOf(unit, interval);
  const file = new RollingFile(join(folder, "a.log"), { schedule, backupCount, onTrouble });
  onTestFinished(() => file.close());
  return { onTrouble, write: (text, time) => file.write(`${text}\n`, at(time)) };
}

function contents(folder) {
  return Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]),
  );
}

// The 6th of March 2024 was a Wednesday.
test.each([
  ["S", 1, "06T10:20:30", "06T10:20:30.999", "06T10:20:31", "06_10-20-30"],
  ["s", 15, "06T10:20:31", "06T10:20:44", "06T10:20:45", "06_10-20-30"],
  ["M", 5, "06T10:21", "06T10:24:59", "06T10:25", "06_10-20"],
  ["H", 1, "06T10:20", "06T10:59:59", "06T11:00", "06_10"],
  ["h", 6, "06T07:00", "06T11:59:59", "06T12:00", "06_06"],
  ["D", 2, "06T10:00", "07T23:59:59", "08T00:00", "06"],
  ["midnight", 1, "06T10:00", "06T23:59:59", "07T00:00", "06"],
  ["W0", 1, "06T10:00", "10T23:59:59", "11T00:00", "04"],
  ["W1", 1, "06T10:00", "11T23:59:59", "12T00:00", "05"],
  ["w2", 1, "06T10:00", "12T23:59:59", "13T00:00", "06"],
  ["W3", 1, "08T10:00", "13T23:59:59", "14T00:00", "07"],
  ["W4", 1, "06T10:00", "07T23:59:59", "08T00:00", "01"],
  ["W5", 1, "06T10:00", "08T23:59:59", "09T00:00", "02"],
  ["W6", 1, "06T10:00", "09T23:59:59", "10T00:00", "03"],
])("%s × %i rolls at the end of its period", (unit, interval, first, last, next, stamp) => {
  // Off UTC, and with a change to summer time on the 10th.
  vi.stubEnv("TZ", "America/St_Johns");
  const folder = tempFolder();
  const { write } = open(folder, `2024-03-${first}`, { unit, interval });
  for (const [index, time] of [first, last, next].entries()) write(index, `2024-03-${time}`);
  expect(contents(folder)).toEqual({ "a.log": "2\n", [`a.log.2024-03-${stamp}`]: "0\n1\n" });
});

test.each([
  [2, ["a.log.2024-03-06_12", "a.log.2024-03-06_13"]],
  [0, ["a.log.2023-01-01", ...[10, 11, 12, 13].map((hour) => `a.log.2024-03-06_${hour}`)]],
])("a backup count of %i keeps the newest, and leaves other files alone", (backupCount, kept) => {
  const folder = tempFolder({ "a.log.2023-01-01": "by days", "a.log.mine": "" });
  const { write } = open(folder, "2024-03-06T10:00", { backupCount });
  for (const hour of [10, 11, 12, 13, 14]) write(hour, `2024-03-06T${hour}:30`);
  expect(readdirSync(folder).sort()).toEqual(["a.log", ...kept, "a.log.mine"]);
});

test.each([
  ["2024-03-06T10:50", { "a.log": "torn\nnew\n" }],
  ["2024-03-09T08:00", { "a.log": "new\n", "a.log.2024-03-06_10": "torn" }],
])("after a restart at %s, the old file is continued or rolled", (time, expected) => {
  const folder = tempFolder({ "a.log": "torn" });
  utimesSync(join(folder, "a.log"), new Date("2024-03-06T10:20"), new Date("2024-03-06T10:20"));
  open(folder, time).write("new", time);
  expect(contents(folder)).toEqual(expected);
});

test("a clock that is put back overwrites no backup", () => {
  const folder = tempFolder();
  const { write } = open(folder, "2024-03-06T10:00");
  for (const [index, hour] of [10, 11, 10, 11].entries()) write(index, `2024-03-06T${hour}:00`);
  expect(Object.values(contents(folder)).sort()).toEqual(["0\n", "1\n", "2\n", "3\n"]);
});

test("a file that was removed with its folder comes back", () => {
  const folder = join(tempFolder(), "logs");
  const { write } = open(folder, "2024-03-06T10:00");
  rmSync(folder, { recursive: true });
  write("again", "2024-03-06T10:00:01");
  expect(contents(folder)).toEqual({ "a.log": "again\n" });
});

test.each([
  ["a full disk", (path) => symlinkSync("/dev/full", path), "ENOSPC"],
  ["a file that cannot be opened", (path) => mkdirSync(path), "EISDIR"],
])("%s is reported once, and logging resumes when it is over", (_, obstruct, code) => {
  const folder = tempFolder();
  const path = join(folder, "a.log");
  obstruct(path);
  const { write, onTrouble } = open(folder, "2024-03-06T10:00");
  expect(["00", "00", "01"].map((second) => write("lost", `2024-03-06T10:00:${second}`))).not.toContain(true);
  expect(onTrouble.mock.calls).toEqual([[expect.stringContaining(code)]]);
  rmSync(path, { recursive: true });
  writeFileSync(path, "");
  expect(write("kept", "2024-03-06T10:00:02")).toBe(true);
  expect(contents(folder)).toEqual({ "a.log": "kept\n" });
});
