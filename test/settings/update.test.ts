import { expect, test } from "vitest";
import { Config, ConfigValidator, ResultCode, rpcItems } from "../../src/index.ts";
import { failure, serve } from "./servers.ts";

const size = () => new Config({ name: "size", defaultValue: 1, validator: ConfigValidator.CONFIG_VALID_INT });

test.each(["my_item", "myItem", "my.item"])("a setting can be named %s, as in Python", async (name) => {
  const server = await serve({ [name]: "a" });
  await server.set({ [name]: "b" });
  expect(server.stored()).toEqual({ [name]: "b" });
});

test("with no server, update and reset change the item and tell its subscribers", () => {
  const item = size();
  const changes = [];
  item.subscribe((...change) => changes.push(change.join()));
  item.update(2);
  expect(() => item.update("many")).toThrow(failure(ResultCode.ERROR_PARAM_INVALID, "expected an integer"));
  expect(() => item.update(undefined)).toThrow(TypeError);
  expect(item.intVal).toBe(2);
  item.reset();
  expect(changes).toEqual(["2,1", "1,2"]);
});

test("an update is served but not stored, and lasts until the service changes that item", async () => {
  const item = size();
  const server = await serve({}, { userItems: [item, new Config({ name: "other", defaultValue: "a" })] });
  await server.set({ size: "5" });
  item.update(7);
  await server.set({ other: "b" });
  expect([await server.get("size"), server.stored().size]).toEqual([{ size: "7" }, "5"]);
  await server.set({ size: "5" });
  expect(item.intVal).toBe(5);
});

test("reset gives each server its own default, for a static item too", async () => {
  const item = size();
  const servers = [
    await serve({}, { staticItems: [item], cliConfig: { size: 2 } }),
    await serve({}, { userItems: [item], cliConfig: { size: 3 } }),
  ];
  item.update(9);
  expect(item.intVal).toBe(9);
  item.reset();
  expect(servers.map(({ own }) => own("size"))).toEqual(["2", "3"]);
});

test("an updated secret is masked", async () => {
  const item = new Config({ name: "key", defaultValue: "first", secret: true });
  const { server } = await serve({}, { userItems: [item] });
  item.update("second");
  expect(server.settings.mask("first second")).toBe("******** ********");
});

test("a built-in item refuses an update, which would have no effect", () => {
  expect(() => rpcItems.maxWorkers.update(1)).toThrow("cliConfig");
});
