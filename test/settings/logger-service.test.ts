import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LoggerLevel } from "../../src/api/index.ts";
import { ResultCode, StatusCode } from "../../src/index.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { failure, serve } from "./servers.ts";

const { LVL_DEBUG, LVL_ERROR, LVL_UNKNOWN } = LoggerLevel;

const states = ({ items }) =>
  items.map(({ name, enabled, level }) => `${name} ${enabled ? "on" : "off"} ${level}`);
const get = async (rig, ...names) => states(await rig.client.log.get({ names }));
const on = (name, level) => ({ name, enabled: true, level });

test("levels change at once, before or after a logger is in use, and outlast a restart", async () => {
  const folders = { workspace: tempFolder() };
  const rig = await serve({}, { folders });
  const early = rig.server.getLogger("Early");
  const items = [on("", LVL_ERROR), on("Early", LVL_DEBUG), on("__proto__", LVL_DEBUG), { name: "Off" }];
  const expected = ["root on 40", "Early on 10", "__proto__ on 10", "Off off 0"];
  expect(states(await rig.client.log.set({ items }))).toEqual(expected);
  early.debug("one");
  rig.server.getLogger("__proto__.child").debug("two");
  rig.server.getLogger("Off").critical("three");
  rig.server.getLogger("Other").warning("four");
  expect(rig.logged().match(/\b(one|two|three|four)$/gm)).toEqual(["one", "two"]);
  expect(JSON.stringify(rig.stored("loggers"))).toBe(
    '{"":"ERROR","Early":"DEBUG","__proto__":"DEBUG","Off":false}',
  );
  await rig.close();
  expect(await get(await serve({}, { folders }), "root", "Early", "__proto__", "Off")).toEqual(expected);
});

test("levels load from the system, user and workspace folders, and reset returns to the first two", async () => {
  const folders = {
    system: tempFolder({ "loggers.json": { a: "ERROR", b: "ERROR", c: "ERROR", d: false } }),
    user: tempFolder({ "loggers.json": { b: "WARNING", c: "WARNING" } }),
    workspace: tempFolder({ "loggers.json": { a: false, c: "DEBUG", d: "INFO" } }),
  };
  const rig = await serve({}, { folders });
  const names = ["a", "b", "c", "d", ""];
  expect(await get(rig, ...names)).toEqual(["a off 40", "b on 30", "c on 10", "d on 20", "root on 20"]);
  expect(states(await rig.client.log.set({ items: [on("b", LVL_UNKNOWN)] }))).toEqual(["b on 0"]);
  const reply = await rig.client.log.reset({ names });
  expect(states(reply)).toEqual(["a on 40", "b on 30", "c on 30", "d off 0", "root on 20"]);
  expect(rig.stored("loggers")).toEqual({});
});

test("levels are read as people write them, and an unknown one is warned about and skipped", async () => {
  const text =
    '{"a": "debug", "b": " Warn ", "c": 40, "d": "False", "e": "LOUD", "root": "lvl_error", // why\r\n}';
  const workspace = tempFolder({ "loggers.json": Buffer.from(`\ufeff${text}`, "utf16le") });
  const rig = await serve({}, { folders: { workspace } });
  expect(await get(rig, ..."abcde", "")).toEqual([
    "a on 10",
    "b on 30",
    "c on 40",
    "d off 0",
    "e on 0",
    "root on 40",
  ]);
  await rig.client.log.reset({ names: [""] });
  expect(rig.stored("loggers")).toEqual({ a: "DEBUG", b: "WARNING", c: "ERROR", d: false, e: "LOUD" });
  expect(rig.logged().match(/WARNING .*/g)).toEqual([expect.stringContaining('"LOUD" is not a level')]);
});

test.each(["system", "workspace"])("a malformed file in the %s folder stops the start", async (which) => {
  const folders = {
    workspace: tempFolder(),
    [which]: tempFolder({ "loggers.json": { a: { level: "INFO" } } }),
  };
  const path = join(folders[which], "loggers.json");
  await expect(serve({}, { folders })).rejects.toEqual(failure(ResultCode.ERROR_MODEL_INVALID, path));
});

test("a refused request changes nothing", async () => {
  const rig = await serve({}, { cliConfig: { "rpc-max-loggers": 2 } });
  const { log } = rig.client;
  for (const call of [log.get, log.set, log.reset]) {
    await expect(call({})).rejects.toEqual(failure(ResultCode.ERROR_PARAM_MISSING));
  }
  for (const bad of [on("b", 15), on("b".repeat(513), LVL_DEBUG)]) {
    await expect(log.set({ items: [on("a", 10), bad] })).rejects.toEqual(
      failure(ResultCode.ERROR_PARAM_INVALID),
    );
  }
  await expect(log.set({ items: [..."abc"].map((name) => on(name, LVL_DEBUG)) })).rejects.toMatchObject({
    code: StatusCode.RESOURCE_EXHAUSTED,
    message: expect.stringContaining("rpc-max-loggers"),
  });
  expect(await get(rig, "a")).toEqual(["a on 0"]);
});

test("a name costs no file, and asking about one does not list it", async () => {
  const rig = await serve();
  const files = () => readdirSync(join(rig.workspace, "logs"));
  const before = files();
  await get(rig, "asked");
  await rig.client.log.set({ items: [on("../set", LVL_DEBUG)] });
  const listed = states(await rig.client.log.get({ ignoreUnknown: true }));
  expect(listed).toEqual(expect.arrayContaining(["root on 20", "../set on 10", "RpcServer on 0"]));
  expect(listed).not.toContain("asked on 0");
  expect(files()).toEqual(before);
});
