import { Command } from "commander";
import { afterEach, expect, test, vi } from "vitest";
import { connectionOf } from "./connection.ts";
import { addConnectionOptions, durationMs } from "./connection-flags.ts";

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

test.each(["unix:a.sock", "unix:///run/a.sock", "unix-abstract:a", "dns:///example.com:7"])(
  "%s is an address",
  (address) => {
    expect(read(address).addresses).toEqual([address]);
  },
);

test("a host may be named like a scheme", () => {
  expect(read("unix:7")).toMatchObject({ host: "unix", port: 7 });
});

test.each(["unix:", "unix://a/b", "dns://10.0.0.1/a", "", "::1", "a:0", "a:70000", "a b:1", "a:1/path"])(
  "%j is wrong usage",
  (address) => {
    expect(() => read(address)).toThrow(expect.objectContaining({ name: "UsageError" }));
  },
);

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

test.each([
  ["--authority", "a b", "--authority must be a host"],
  ["--http-proxy", "socks5://ada:sesame@a:1", /^--http-proxy must be a URL(?!.*sesame)/],
  ["--compression", "zstd", "gzip, deflate, identity"],
  ["--max-send-size", "0", "Expected a size"],
  ["--max-receive-size", "4 potatoes", "Expected a size"],
  ["--retry-attempts", "0", "above zero"],
  ["--retry-codes", "unavailable,OK", '"OK" is not a failing status'],
  ["--retry-codes", "ABORTD", 'Did you mean "ABORTED"?'],
])("%s %s is refused", (flag, value, problem) => {
  expect(() => read("7", [flag, value])).toThrow(problem);
});

test("a size has a decimal or a binary unit, or is in bytes", () => {
  const sizes = ["4096", "7B", "500kB", "1.5 MB", "64MiB", "1gib"];
  const bytes = sizes.map((size) => read("7", ["--max-message-size", size]).maxMessageSize);
  expect(bytes).toEqual([4096, 7, 500_000, 1_500_000, 2 ** 26, 2 ** 30]);
});

test("a duration has a unit, or is in seconds", () => {
  expect(["250ms", "1.5", "2m", "1h"].map(durationMs)).toEqual([250, 1500, 120_000, 3_600_000]);
});
