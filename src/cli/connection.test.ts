import { Command } from "commander";
import { afterEach, expect, test, vi } from "vitest";
import { addConnectionOptions, connectionOf, durationMs } from "./connection.ts";

afterEach(() => vi.unstubAllEnvs());

function read(address, flags = [], purpose = "operate") {
  const command = new Command().exitOverride().configureOutput({ writeErr() {} });
  return connectionOf(address, addConnectionOptions(command, purpose).parse(flags, { from: "user" }));
}

test.each([
  ["7", "localhost", 7, undefined],
  [":7", "localhost", 7, undefined],
  ["example.com", "example.com", 54321, undefined],
  ["[::1]:7", "::1", 7, undefined],
  ["http://127.0.0.1:7/", "127.0.0.1", 7, undefined],
  ["grpcs://example.com", "example.com", 443, {}],
])("%s is an address", (address, host, port, tls) => {
  expect(read(address)).toMatchObject({ host, port, tls });
});

test.each(["", "::1", "a:0", "a:70000", "a b:1", "a:1/path"])("%j is wrong usage", (address) => {
  expect(() => read(address)).toThrow(expect.objectContaining({ name: "UsageError" }));
});

test("the admin token in the environment is not sent by commands that call any server", () => {
  vi.stubEnv("RPC_ADMIN_TOKEN", "s3cret");
  expect([read("7").token, read("7", [], "call").token]).toEqual(["s3cret", undefined]);
});

test("flags that cannot work are refused", () => {
  expect(() => read("7", ["--tls-cert", "a"])).toThrow("--tls-cert and --tls-key go together");
  expect(() => read("7", ["-H", "name: é"])).toThrow("printable ASCII");
  expect(() => read("7", ["-H", "a-bin: !"])).toThrow("base64");
  expect(() => read("7", ["--wait", "soon"])).toThrow("Expected a duration");
});

test("a duration has a unit, or is in seconds", () => {
  expect(["250ms", "1.5", "2m", "1h"].map(durationMs)).toEqual([250, 1500, 120_000, 3_600_000]);
});
