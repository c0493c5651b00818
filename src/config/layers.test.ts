import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { tempFolder } from "../../test/support/temp-folder.ts";
import { ConfigValidator } from "../api/gen/grpc_helper_api/config_pb.ts";
import { Config } from "./config.ts";
import { Folders } from "./folders.ts";
import { Settings } from "./settings.ts";

const failure = (rc, text) => expect.objectContaining({ rc, message: expect.stringContaining(text) });

function load(options) {
  const size = new Config({ name: "size", defaultValue: 1, validator: ConfigValidator.CONFIG_VALID_POS_INT });
  const greeting = new Config({ name: "greeting", defaultValue: "Hello" });
  const settings = new Settings({ env: {}, userItems: [size, greeting], ...options });
  settings.close();
  return settings;
}

test("each setting takes the strongest layer that names it, and a stored value beats them all", () => {
  const folders = { system: tempFolder(), user: tempFolder() };
  const names = ["a", "my-item", "my-item-2", "constructor"];
  const scalar = fc.oneof(fc.string({ unit: fc.constantFrom(...'a1 é語"\\\n') }), fc.integer(), fc.boolean());
  const layer = fc.uniqueArray(fc.tuple(fc.constantFrom(...names), scalar), { selector: ([name]) => name });
  const property = fc.property(fc.array(layer, { minLength: 6, maxLength: 6 }), (layers) => {
    const [code, system, user, env, cli, stored] = layers;
    writeFileSync(join(folders.system, "config.json"), JSON.stringify(Object.fromEntries(system)));
    writeFileSync(join(folders.user, "config.json"), JSON.stringify(Object.fromEntries(user)));
    const settings = load({
      folders,
      userItems: names.map(
        (name) => new Config({ name, canBeEmpty: true, defaultValue: new Map(code).get(name) }),
      ),
      env: Object.fromEntries(
        env.map(([name, value]) => [name.toUpperCase().replace(/-/g, "_"), `${value}`]),
      ),
      cliConfig: Object.fromEntries(cli),
    });
    const expected = (...used) => names.map((name) => String(new Map(used.flat()).get(name) ?? ""));
    const found = () => names.map((name) => settings.of(name).strVal);
    expect(found()).toEqual(expected(code, system, user, env, cli));
    settings.apply(new Map(stored.map(([name, value]) => [name, String(value)])));
    expect(found()).toEqual(expected(...layers));
    settings.apply(new Map());
    expect(found()).toEqual(expected(code, system, user, env, cli));
  });
  fc.assert(property, { seed: 3, numRuns: 100 });
});

describe("a bad default stops the start, and says where it is from", () => {
  test("in each layer", () => {
    const user = tempFolder({ "config.json": { size: 0 } });
    expect(() => load({ folders: { user } })).toThrow(
      failure(21, `${join(user, "config.json")}) cannot be "0"`),
    );
    expect(() => load({ env: { SIZE: "x" } })).toThrow(failure(21, "the environment variable SIZE"));
    expect(() => load({ cliConfig: { size: "" } })).toThrow(failure(20, "size (from -c) cannot be empty"));
    expect(() => load({ userItems: [new Config({ name: "api-key" })] })).toThrow(failure(20, "API_KEY"));
  });

  test.each([
    ["rpc-logs-interval-unit", "W7"],
    ["rpc-logs-backup", "-1"],
    ["rpc-shutdown-delay", "-0.5"],
    ["rpc-main-port", "65536"],
    ["rpc-max-workers", "0"],
  ])("%s=%s", (name, value) => {
    expect(() => load({ cliConfig: { [name]: value } })).toThrow(failure(21, name));
  });
});

test("an unknown -c name is an error that suggests the nearest", () => {
  expect(() => load({ cliConfig: { "rpc-max-worker": "1" } })).toThrow(
    failure(30, 'mean "rpc-max-workers"?'),
  );
  expect(() => load({ cliConfig: JSON.parse('{"__proto__":"1"}') })).toThrow('no setting "__proto__"');
});

test("a shared file may hold other programs' settings, but a near miss is warned about", () => {
  const warning = vi.fn();
  load({ folders: { system: tempFolder({ "config.json": { Greeting: "x", unrelated: "y" } }) } }).logTo({
    warning,
  });
  expect(warning.mock.calls).toEqual([[expect.stringContaining('Did you mean "greeting"?'), undefined]]);
});

describe("config.json as people save it", () => {
  const clean = '{\n  "greeting": "Grüß dich",\n  "size": "25"\n}\n';

  test.each([
    ["with a byte-order mark", `\ufeff${clean}`],
    ["in UTF-16 with CRLF", Buffer.from(`\ufeff${clean.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["in a legacy code page", Buffer.from(clean, "latin1")],
    ["with a number, a comment and a trailing comma", '{"greeting": "Grüß dich", // hi\n"size": 25,}'],
  ])("%s", (_, content) => {
    const settings = load({ folders: { system: tempFolder({ "config.json": content }) } });
    expect([settings.of("greeting").strVal, settings.of("size").intVal]).toEqual(["Grüß dich", 25]);
  });

  test("empty", () => {
    expect(load({ folders: { user: tempFolder({ "config.json": "" }) } }).of("size").intVal).toBe(1);
  });

  test.each([
    ['{\n"size": }', "config.json:2:9: not valid JSON"],
    ["[]", "config.json:1:1: expected a JSON object"],
    ['{"size": null}', 'config.json: the value of "size" must be'],
    ['{"size": {"value": 1}}', 'config.json: the value of "size" must be'],
  ])("malformed: %j", (content, text) => {
    expect(() => load({ folders: { user: tempFolder({ "config.json": content }) } })).toThrow(
      failure(40, text),
    );
  });
});

describe("Folders", () => {
  test("are absolute, from ~, a relative path or a URL", () => {
    const { paths } = new Folders({ system: "etc", user: "~/.app", workspace: pathToFileURL("/srv/é x") });
    expect(paths).toEqual({ system: resolve("etc"), user: join(homedir(), ".app"), workspace: "/srv/é x" });
    expect(() => new Folders({ workspace: "" })).toThrow("folders.workspace must be a path");
  });

  test("user and workspace are created on need, and the system folder never", () => {
    const top = tempFolder();
    const folders = new Folders({
      system: join(top, "s"),
      user: join(top, "u/u"),
      workspace: join(top, "w"),
    });
    load({ folders });
    expect(Object.values(folders.paths).map(existsSync)).toEqual([false, false, false]);
    expect([folders.system, folders.user, folders.workspace].map(existsSync)).toEqual([false, true, true]);
  });

  test("the workspace's file is no default, even when it is the user folder too", () => {
    const both = tempFolder({ "config.json": { size: "7" } });
    expect(load({ folders: { user: both, workspace: both } }).of("size").intVal).toBe(1);
  });

  test("a config.json that cannot be read is not taken for a missing one", () => {
    const system = tempFolder();
    mkdirSync(join(system, "config.json"));
    expect(() => load({ folders: { system } })).toThrow(failure(40, "is a folder"));
  });
});
