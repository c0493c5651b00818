import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ConfigValidator, ResultCode } from "../../src/index.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { failure, itemsOf, serve, valuesOf } from "./servers.ts";

const { ERROR_ITEM_UNKNOWN, ERROR_MODEL_INVALID, ERROR_PARAM_INVALID, ERROR_PARAM_MISSING } = ResultCode;
const size = { defaultValue: 10, description: "Batch", validator: ConfigValidator.CONFIG_VALID_POS_INT };
const items = { greeting: "Hello", size, constructor: { canBeEmpty: true } };

test("get describes the user items, all or those named, and no static one", async () => {
  const rig = await serve(items, { staticItems: itemsOf({ fixed: "1" }), cliConfig: { size: 12 } });
  expect(await rig.get()).toEqual({ greeting: "Hello", size: "12", constructor: "" });
  const reply = await rig.client.config.get({
    names: ["size", "x", "constructor", "size"],
    ignoreUnknown: true,
  });
  expect(reply.items).toMatchObject([
    { ...size, name: "size", value: "12", defaultValue: "12", canBeEmpty: false },
    { name: "constructor", canBeEmpty: true },
  ]);
  await expect(rig.get("fixed")).rejects.toEqual(failure(ERROR_ITEM_UNKNOWN, "-c fixed=VALUE"));
  await expect(rig.set({ "rpc-max-workers": "1" })).rejects.toEqual(failure(ERROR_ITEM_UNKNOWN, "static"));
});

test("a set and a reset both outlast a restart, and only values off their default are stored", async () => {
  const folders = { workspace: tempFolder() };
  const first = await serve(items, { folders });
  const values = { greeting: "Grüß", size: "10", constructor: "x" };
  expect(valuesOf(await first.set(values))).toEqual(values);
  expect(first.stored()).toEqual({ greeting: "Grüß", constructor: "x" });
  expect(valuesOf(await first.client.config.reset({ names: ["constructor"] }))).toEqual({ constructor: "" });
  await first.close();
  const second = await serve(items, { folders, cliConfig: { greeting: "Hi", size: 11 } });
  expect(await second.get()).toEqual({ greeting: "Grüß", size: "11", constructor: "" });
});

test("a refused request changes nothing", async () => {
  const rig = await serve(items);
  const { config } = rig.client;
  const refusals = [
    [() => rig.set({}), ERROR_PARAM_MISSING],
    [() => config.reset({}), ERROR_PARAM_MISSING],
    [() => rig.get(""), ERROR_PARAM_MISSING],
    [() => config.reset({ names: [""], ignoreUnknown: true }), ERROR_PARAM_MISSING],
    [() => rig.set({ greeting: "Hi", "": "1" }), ERROR_PARAM_MISSING],
    [() => rig.set({ greeting: "Hi", size: "" }), ERROR_PARAM_MISSING],
    [() => rig.set({ greeting: "Hi", size: "0" }), ERROR_PARAM_INVALID],
    [() => rig.set({ greeting: "Hi", sise: "1" }), ERROR_ITEM_UNKNOWN, 'Did you mean "size"?'],
    [() => config.reset({ names: ["__proto__"] }), ERROR_ITEM_UNKNOWN],
  ];
  for (const [call, rc, text] of refusals) await expect(call()).rejects.toEqual(failure(rc, text));
  expect(await rig.get("greeting")).toEqual({ greeting: "Hello" });
  expect(valuesOf(await rig.set({ size: "3", other: "1" }, { ignoreUnknown: true }))).toEqual({ size: "3" });
});

test("concurrent sets are all stored, and subscribers hear of each after it is", async () => {
  const names = Array.from({ length: 8 }, (_, index) => `item-${index}`);
  const rig = await serve(Object.fromEntries(names.map((name) => [name, "old"])));
  const heard = [];
  for (const name of names) rig.server.settings.of(name).subscribe(() => heard.push(rig.stored()[name]));
  await Promise.all(names.map((name) => rig.set({ [name]: name })));
  expect(heard.sort()).toEqual(names);
  expect(Object.values(rig.stored()).sort()).toEqual(names);
});

describe("the workspace's config.json", () => {
  test("keeps what cannot be used, which is warned about once", async () => {
    const file = { size: -1, "rpc-max-workers": 2, retired: true, greeting: 5 };
    const rig = await serve(items, { folders: { workspace: tempFolder({ "config.json": file }) } });
    expect(await rig.get("size", "greeting")).toEqual({ size: "10", greeting: "5" });
    expect(rig.own("rpc-max-workers")).toBe("1000");
    await rig.set({ greeting: "Hi" });
    expect(rig.stored()).toEqual({ size: "-1", "rpc-max-workers": "2", retired: "true", greeting: "Hi" });
    expect(rig.logged().match(/WARNING .*/g)).toEqual([
      expect.stringContaining(
        'size cannot be "-1": expected an integer above 0. Its default, "10", is used.',
      ),
      expect.stringMatching(/rpc-max-workers is ignored here.*RPC_MAX_WORKERS/),
      expect.stringContaining('"retired" is not a setting of this server'),
    ]);
  });

  test.each(['{"size": ', '{"size": ["1"]}'])("is never overwritten when damaged: %s", async (damage) => {
    const workspace = tempFolder();
    const path = join(workspace, "config.json");
    const rig = await serve(items, { folders: { workspace } });
    await rig.set({ size: "3" });
    writeFileSync(path, damage);
    await expect(rig.set({ size: "4" })).rejects.toEqual(failure(ERROR_MODEL_INVALID, path));
    expect(rig.own("size")).toBe("3");
    await rig.close();
    await expect(serve(items, { folders: { workspace } })).rejects.toEqual(
      failure(ERROR_MODEL_INVALID, path),
    );
    expect(readFileSync(path, "utf8")).toBe(damage);
  });
});

test("a secret is in no reply and no log, even with every call traced", async () => {
  const rig = await serve({
    key: { secret: true, defaultValue: "first-key" },
    unset: { secret: true, canBeEmpty: true },
  });
  await rig.client.log.set({ items: [{ name: "", enabled: true, level: 10 }] });
  const replies = [await rig.set({ key: "second-key" }), await rig.client.config.get({})];
  expect(replies[1].items).toMatchObject([
    { value: "********", defaultValue: "********", secret: true },
    { value: "", secret: true },
  ]);
  rig.server.getLogger().info(`using ${rig.own("key")}`);
  expect(rig.own("key")).toBe("second-key");
  expect(rig.logged()).toMatch(/DEBUG .*ConfigService.*using \*{8}/s);
  expect(JSON.stringify(replies) + rig.logged()).not.toMatch(/first-key|second-key/);
});
