import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { BadRequestSchema } from "../../src/api/index.ts";
import { deferred } from "../../src/base/deferred.ts";
import { loadSchemaSync, ResultCode, RpcException } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { createAuthority } from "../support/certificates.ts";
import { aborted, collect, unusedPort } from "../support/echo.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { documentsOf, grpckit, linesOf, outputOf, shopProto, start } from "./support.ts";

const echo = ({ orderId, total, attachment }) => ({ orderId, total, attachment });
const hostile = "\x1b]0;owned\x07\x9b2J\u202e\r\nerror: forged";
const hang = { entered: deferred(), cancelled: deferred() };

const manager = {
  async get(query, call) {
    if (query.orderId === "fail") {
      const violation = { fieldViolations: [{ field: "order_id" }] };
      throw new RpcException(hostile, ResultCode.ERROR_ITEM_UNKNOWN).withDetail(BadRequestSchema, violation);
    }
    if (query.orderId === "slow") await aborted(call.signal);
    call.trailers.set(
      "seen",
      `${call.metadata.get("trace")} ${call.metadata.get("raw-bin")?.join()} ${call.metadata.get("user")}`,
    );
    return echo(query);
  },
  async *watch({ orderId }, call) {
    if (orderId === "hang") {
      hang.entered.resolve();
      hang.cancelled.resolve(await aborted(call.signal));
    }
    if (orderId === "flood")
      for (let count = 0; count < 100_000; count++) yield { orderId: "x".repeat(1000) };
    yield { orderId: hostile };
    yield { attachment: { typeUrl: "example.com/not.Known", value: Uint8Array.of(8, 1) } };
  },
  import: async (queries) => ({ orderId: (await collect(queries)).map(({ orderId }) => orderId).join() }),
  async *sync(queries) {
    for await (const query of queries) {
      if (query.orderId === "last") return;
      yield echo(query);
    }
  },
};
const services = [{ name: "orders", service: loadSchemaSync(shopProto).service("Orders"), manager }];
const { address, close } = await startTestServer({ services });
afterAll(close);

test("list shows services with their methods, for people and for scripts", async () => {
  expect(await outputOf(["list", address])).toContain(
    "shop.Orders\n  Get     Query -> Order\n  Watch   Query -> stream Order\n  Import  stream Query -> Order\n",
  );
  const [[orders]] = await documentsOf(["list", address, "Orders", "--json"]);
  expect(orders).toMatchObject({ name: "shop.Orders", comment: "Takes orders." });
  expect(orders.methods[0]).toEqual({
    name: "Get",
    kind: "unary",
    input: "shop.Query",
    output: "shop.Order",
    comment: "Gives one order.",
  });
});

test("describe shows a method with its comments, its messages and a request", async () => {
  const text = await outputOf(["describe", address, "shop.Orders/Get"]);
  expect(text).toContain("// Gives one order.\nrpc Get(Query) returns (Order);\n");
  expect(text).toContain("message Query {\n  // The order's id.\n  string order_id = 1;");
  expect(text).toMatch(/A request in JSON:\n\{\n {2}"orderId": "\w+"/);
});

test("a template, made with no server, is a request that can be piped into a call", async () => {
  const input = await outputOf(["describe", "--proto", shopProto, "Orders/Get", "--template"]);
  expect(await documentsOf(["call", address, "Orders.Get"], { input })).toEqual([JSON.parse(input)]);
});

test("a unary call carries headers and exact numbers, and not the user's name", async () => {
  const attachment = { "@type": "type.googleapis.com/shop.Query", orderId: "inner" };
  const request = `{"order_id": "é", "total": 9007199254740993, "attachment": ${JSON.stringify(attachment)}}`;
  const headers = ["-H", "trace: a:b", "-H", "raw-bin: AQI="];
  const { stdout, stderr } = await grpckit([
    "call",
    address,
    "/shop.Orders/Get",
    "-d",
    request,
    "-v",
    ...headers,
  ]);
  expect(linesOf(stdout)).toEqual([{ orderId: "é", total: "9007199254740993", attachment }]);
  expect(stderr).toContain("trailer seen: a:b 1,2 undefined\n");
});

test("a stream is one document a line; its text cannot drive a terminal, and an unknown Any is kept", async () => {
  const stdout = await outputOf(["call", address, "Orders/Watch"]);
  expect(stdout).toMatch(/^[ -~\n]*$/);
  expect(linesOf(stdout)).toEqual([
    { orderId: hostile },
    { attachment: { "@type": "example.com/not.Known", "@value": "CAE=" } },
  ]);
});

test("a stream of requests comes from files and flags, or from stdin in UTF-16", async () => {
  const file = join(
    tempFolder({ "a.json": '\ufeff// two\r\n[{"orderId": "a"}, {"orderId": "b"},]' }),
    "a.json",
  );
  const flags = ["-d", `@${file}`, "-d", '{"orderId": "c"} {"orderId": "}"}'];
  expect(await documentsOf(["call", address, "Import", ...flags])).toEqual([{ orderId: "a,b,c,}" }]);
  const input = Buffer.from('\ufeff{"orderId": "é"}\r\n{"orderId": "日"}', "utf16le");
  expect(await documentsOf(["call", address, "Import"], { input })).toEqual([{ orderId: "é,日" }]);
});

test("a bidirectional call answers as it is typed, and ends with the server though stdin is open", async () => {
  const { child, says, ended } = start(["call", address, "Sync"]);
  child.stdin.write('{"orderId": "é"}');
  await says(/"é"/);
  child.stdin.write('{"orderId": "last"}');
  expect(await ended).toEqual({ code: 0, stdout: '{"orderId":"é"}\n', stderr: "" });
});

test("a bad request in mid-stream names its line, and the upload does not look complete", async () => {
  const input = '{"orderId": "a"}\n\n{"orderID": "b"}';
  expect(await grpckit(["call", address, "Import"], { input })).toEqual({
    code: 2,
    stdout: "",
    stderr: 'error: stdin:3: shop.Query has no field "orderID". Did you mean "orderId"?\n',
  });
});

test("a failure shows its codes and details, and its message stays on one harmless line", async () => {
  const { code, stderr } = await grpckit(["call", address, "Orders.Get", "-d", '{"orderId": "fail"}']);
  expect(code).toBe(1);
  expect(stderr.split("\n")).toEqual([
    'detail: {"fieldViolations":[{"field":"order_id"}],"@type":"type.googleapis.com/google.rpc.BadRequest"}',
    String.raw`error: NOT_FOUND (ERROR_ITEM_UNKNOWN): \u001b]0;owned\u0007\u009b2J\u202e\u000d\nerror: forged`,
    "",
  ]);
});

test.each([
  [["Orders/Wacth"], 1, 'shop.Orders has no method "Wacth". Did you mean "Watch"?'],
  [["Orders.Get", "-d", '{\n"a" 1}'], 2, "-d:2:5: not valid JSON"],
  [["Orders.Get", "-d", "{} {}"], 2, "shop.Orders/Get takes one request, but 2 were given"],
  [["Orders.Get", "--proto", shopProto, "-d", '{"orderId": "slow"}', "-t", "50ms"], 1, "DEADLINE_EXCEEDED"],
])("call %j fails in one line", async (args, code, message) => {
  const result = await grpckit(["call", address, ...args]);
  expect(result).toEqual({ code, stdout: "", stderr: expect.stringContaining(message) });
  expect(result.stderr).toMatch(/^error: .*\n$/);
});

test("Ctrl-C cancels the call on the server, quietly", async () => {
  const { child, ended } = start(["call", address, "Orders.Watch", "-d", '{"orderId": "hang"}']);
  await hang.entered.promise;
  child.kill("SIGINT");
  expect(await ended).toEqual({ code: 130, stdout: "", stderr: "" });
  await hang.cancelled.promise;
});

test("a closed pipe is no failure", async () => {
  const { child, ended } = start(["call", address, "Orders.Watch", "-d", '{"orderId": "flood"}']);
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: "" });
});

test("a server that is down, or silent, is not waited for", async () => {
  const silent = createServer((socket) => socket.resume().on("error", () => {})).listen(0, "127.0.0.1");
  onTestFinished(() => void silent.close());
  await once(silent, "listening");
  const ports = [await unusedPort(), silent.address().port];
  for (const result of await Promise.all(ports.map((port) => grpckit(["list", `127.0.0.1:${port}`])))) {
    expect(result).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: UNAVAILABLE: cannot reach 127/),
    });
  }
});

test("mutual TLS is set by flags or by the settings' variables", async () => {
  const { ca, issue } = await createAuthority();
  const cwd = tempFolder({ ca, ...(await issue("operator")) });
  const who = { get: (_, call) => ({ orderId: call.peer.certificate.subject }) };
  const tls = { ...(await issue("server")), clientCa: ca };
  await using rig = await startTestServer({ services: [{ ...services[0], manager: who }], tls });
  const call = ["call", rig.address, "Orders.Get", "--tls-ca", "ca"];
  const env = { RPC_TLS_KEY: "key" };
  expect(await documentsOf([...call, "--tls-cert", "cert"], { cwd, env })).toEqual([
    { orderId: "CN=operator" },
  ]);
  expect(await grpckit(call, { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/certificate/),
  });
});
