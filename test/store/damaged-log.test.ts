import { closeSync, cpSync, fstatSync, openSync, readFileSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { ResultCode } from "../../src/api/index.ts";
import { openStore } from "../../src/store/open.ts";
import { checkLmdbFile } from "../../src/store/workspace/lmdb-file.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { spawnShop } from "./shop.ts";
import { readAll, recordingLogger } from "./support.ts";

vi.mock("../../src/store/workspace/lmdb-file.ts", { spy: true });

const retention = { count: 300, bytes: 1e9 };
const dataIn = (workspace) => join(workspace, "events/data.mdb");
/** From a few bytes to several pages, and each its own. */
const textOf = (sequence) =>
  `${sequence},`.repeat(1 + ((sequence * 7919) % (sequence % 5 === 0 ? 3000 : 60)));

async function open(workspace) {
  const store = await openStore({ workspace, logger: recordingLogger() });
  try {
    return { store, ...(await store.openEvents(retention)) };
  } catch (error) {
    await store.close();
    throw error;
  }
}

async function write({ log, queues }, count) {
  const last = await log.last();
  const events = Array.from({ length: count }, (_, n) => log.append(Buffer.from(textOf(last + n + 1))));
  await Promise.all([...events, queues.update(1 + (last % 40), () => ({ cursor: last, savedAt: 1 }))]);
}

async function busyWorkspace() {
  const workspace = tempFolder();
  const opened = await open(workspace);
  onTestFinished(() => opened.store.close());
  for (let round = 0; round < 20; round++) await write(opened, 30);
  return { workspace, ...opened };
}

/** Starts on these bytes. Returns the events, after showing that the log takes more, or else nothing. */
async function startOn(workspace, bytes) {
  writeFileSync(dataIn(workspace), bytes);
  const opened = await open(workspace).catch((error) => {
    expect(error).toMatchObject({
      rc: ResultCode.ERROR_MODEL_INVALID,
      message: expect.stringContaining(`the event log ${dataIn(workspace)} is damaged`),
    });
    expect(readFileSync(dataIn(workspace)).equals(bytes)).toBe(true);
  });
  if (!opened) return undefined;
  const found = await readAll(opened.log);
  for (const _ of [1, 2, 3]) await write(opened, 100);
  await opened.store.close();
  return found;
}

const emptyWorkspace = () => tempFolder({ "events/format.json": { version: 1 } });

/** Copies a file as `cp` does, from start to end, while `meanwhile` runs at one point. */
async function copyWhile(path, share, meanwhile) {
  const file = openSync(path, "r");
  const bytes = Buffer.alloc(fstatSync(file).size);
  const cut = Math.max(Math.floor((bytes.length * share) / 4096), 2) * 4096;
  readSync(file, bytes, 0, cut, 0);
  await meanwhile();
  readSync(file, bytes, cut, bytes.length - cut, cut);
  closeSync(file);
  return bytes;
}

test("a copy that was made while events flowed is whole, or is refused untouched", async () => {
  const source = await busyWorkspace();
  const outcomes = new Set();
  for (let round = 0; round < 24; round++) {
    const bytes = await copyWhile(dataIn(source.workspace), (round % 4) / 4, async () => {
      for (let commit = 0; commit < round % 6; commit++) await write(source, 10);
    });
    const found = await startOn(emptyWorkspace(), bytes);
    outcomes.add(found ? "whole" : "refused");
    expect(found?.texts).toEqual(found?.texts.map((_, n) => textOf(found.dropped + n + 1)));
  }
  expect([...outcomes].sort()).toEqual(["refused", "whole"]);
});

test("a server on such a copy says what to do, and ends without a signal", async () => {
  const source = await busyWorkspace();
  const workspace = emptyWorkspace();
  const bytes = await copyWhile(dataIn(source.workspace), 0, async () => {
    for (let commit = 0; commit < 10; commit++) await write(source, 100);
  });
  writeFileSync(dataIn(workspace), bytes);
  const shop = spawnShop(["-w", workspace]);
  await expect(shop.serving).rejects.toThrow(
    /data\.mdb is damaged: .*Restore a backup.*grpckit store backup/,
  );
  expect(await shop.stop()).toBe(1);
});

test("whatever is done to its pages, a log is refused untouched or can be used", async () => {
  const source = await busyWorkspace();
  await source.store.close();
  const whole = readFileSync(dataIn(source.workspace));
  const page = fc.oneof(fc.nat(1), fc.nat({ max: whole.length / 4096 - 1 })).map((number) => number * 4096);
  const harm = fc.oneof(
    page.map((at) => (bytes) => bytes.fill(0, at, at + 4096)),
    page.map((at) => (bytes) => bytes.subarray(0, at + 100)),
    fc.tuple(page, page).map(
      ([from, to]) =>
        (bytes) =>
          bytes.fill(whole.subarray(from), to, to + 4096),
    ),
    fc.tuple(page, fc.nat(170), fc.nat(255)).map(
      ([at, offset, byte]) =>
        (bytes) =>
          bytes.fill(byte, at + offset, at + offset + 1),
    ),
    fc.tuple(page, fc.nat(4000)).map(
      ([at, offset]) =>
        (bytes) =>
          bytes.fill(0xa5, at + offset, at + offset + 64),
    ),
  );
  const property = fc.asyncProperty(fc.noBias(harm), async (change) => {
    await startOn(emptyWorkspace(), change(Buffer.from(whole)));
  });
  const { DAMAGE_SEED = 1, DAMAGE_ROUNDS = 100 } = process.env;
  await fc.assert(property, {
    seed: Number(DAMAGE_SEED),
    numRuns: Number(DAMAGE_ROUNDS),
    endOnFailure: true,
  });
}, 600_000);

test("a sound log passes the check after every commit", async () => {
  const source = await busyWorkspace();
  for (let round = 0; round < Number(process.env.DAMAGE_ROUNDS ?? 100); round++) {
    await write(source, 1 + ((round * 37) % 400));
    if (round % 25 === 0) await source.log.dropThrough((await source.log.last()) - (round % 2));
    expect(() => checkLmdbFile(dataIn(source.workspace))).not.toThrow();
  }
}, 600_000);

test("a log is not checked after a clean stop, but a copy of it is", async () => {
  const { workspace, store } = await busyWorkspace();
  await store.close();
  const copy = tempFolder();
  cpSync(workspace, copy, { recursive: true, preserveTimestamps: true });
  checkLmdbFile.mockClear();
  for (const folder of [workspace, copy, workspace, copy]) await (await open(folder)).store.close();
  expect(checkLmdbFile.mock.calls).toEqual([[dataIn(copy)]]);
});
