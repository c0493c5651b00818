import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { protocIncludeDir, protocPath } from "../../../src/schema/compile/protoc.ts";
import { documentsOf, grpckit, outputOf, shopProto } from "../../cli/support.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { pythonEnv } from "../support/install.ts";

let address: string;

beforeAll(async () => {
  const python = await pythonEnv("reflection", [
    "grpcio==1.86.0",
    "grpcio-reflection==1.86.0",
    "protobuf==7.37.1",
  ]);
  const generated = mkdtempSync(join(tmpdir(), "grpckit-grpcio-"));
  const includes = [dirname(shopProto), "proto", protocIncludeDir()].map((folder) => `-I${folder}`);
  execFileSync(protocPath(), [
    ...includes,
    `--python_out=${generated}`,
    "shop.proto",
    "grpc_helper_api/common.proto",
  ]);
  const server = spawn(python, [join(import.meta.dirname, "server.py")], {
    env: { PYTHONPATH: generated },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const closed = once(server, "close");
  const [port] = await Promise.race([
    once(server.stdout, "data"),
    closed.then(() => expect.unreachable("Python ended")),
  ]);
  address = `127.0.0.1:${Number(port)}`;
  return async () => {
    server.stdin.end();
    await closed;
    rmSync(generated, { recursive: true });
  };
});

test("list and describe read a grpcio server's reflection", async () => {
  expect(await outputOf(["list", address])).toContain("shop.Orders\n  Get     Query -> Order\n");
  expect(await outputOf(["describe", address, "shop.Order"])).toContain("  map<string, Line> by_sku = 7;\n");
});

test("call makes all four kinds of call", async () => {
  const call = (method, data) => documentsOf(["call", address, `shop.Orders/${method}`, "-d", data]);
  expect(await call("Get", '{"orderId": "é", "total": "9007199254740993"}')).toEqual([
    { orderId: "é", total: "9007199254740993", state: "STATE_PAID", bySku: { a: { sku: "a" } } },
  ]);
  expect(await call("Watch", "{}")).toEqual([
    { orderId: "first" },
    { attachment: { "@type": "type.googleapis.com/google.protobuf.EnumValueDescriptorProto", name: "A" } },
  ]);
  expect(await call("Import", '{"total": 1} {"total": 2}')).toEqual([{ total: "3" }]);
  expect(await call("Sync", '[{"orderId": "a"}, {"orderId": "b"}]')).toEqual([
    { orderId: "A" },
    { orderId: "B" },
  ]);
});

test("its failures, and the services that it lacks, are reported", async () => {
  expect(await grpckit(["call", address, "Get"])).toEqual({
    code: 1,
    stdout: "",
    stderr: "error: NOT_FOUND: no such order: é\n",
  });
  expect((await grpckit(["info", address])).stderr).toBe(
    `error: ${address} does not serve RpcServerService.\n`,
  );
});

test("breaking finds no change in a grpcio server's own schema, and a break in an edited one", async () => {
  expect(await outputOf(["breaking", shopProto, "--against", address])).toMatch(
    /^Against .* 0 errors, 0 warn/,
  );
  const edited = readFileSync(shopProto, "utf8").replace("by_sku = 7", 'by_sku = 7 [json_name = "lines2"]');
  const { code, stdout } = await grpckit([
    "breaking",
    tempFolder({ "shop.proto": edited }),
    "--against",
    address,
  ]);
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/"bySku" to "lines2".*\n {2}shop.Orders: .*\n.* 1 error/),
  ]);
});
