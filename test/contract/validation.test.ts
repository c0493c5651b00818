import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ResultCode, StatusCode } from "../../src/index.ts";
import { grpckit, outputOf, start } from "../cli/support.ts";
import {
  all,
  badOrder,
  failureOf,
  goodLine,
  goodOrder,
  Orders,
  ordersProto,
  ruledSchema,
  serveOrders,
  serveRuled,
  violationsOf,
} from "./support.ts";

const refused = { rc: ResultCode.ERROR_PARAM_INVALID, code: StatusCode.INVALID_ARGUMENT };
const fieldsOf = (failure) => violationsOf(failure).map(({ field }) => field);

const kinds = {
  unary: (orders, order) => orders.place(order),
  "unary with a Result": (orders, order) => orders.book(order),
  "server-streaming": (orders, order) => all(orders.track(order)),
  "client-streaming": (orders, order) => orders.upload([order]),
  bidirectional: (orders, order) => all(orders.chat([order])),
};
const passOn = (call, next) => next(call);

async function behindProxy(options) {
  const behind = await serveOrders({ withValidation: false });
  const front = await serveOrders({
    services: [{ name: "orders", service: Orders, proxy: true }],
    ...options,
  });
  const target = { host: "127.0.0.1", port: behind.server.port };
  await front.client.srv.proxy_register({ names: ["orders"], version: "1", ...target });
  return { ...front, seen: behind.seen };
}

test.each([
  ["a handler", () => serveOrders()],
  ["a handler behind middleware", () => serveOrders({ middleware: [passOn] })],
  ["a proxy", () => behindProxy()],
  ["a proxy behind middleware", () => behindProxy({ middleware: [passOn] })],
])("only valid requests reach %s, in every kind of call", async (_, serve) => {
  const { orders, seen, server } = await serve();
  for (const [kind, call] of Object.entries(kinds)) {
    for (const client of [orders, server.client.orders]) {
      const failure = await failureOf(call(client, badOrder));
      expect(failure, kind).toMatchObject(refused);
      expect(fieldsOf(failure), kind).toEqual(["lines[2].sku"]);
      expect(seen).toEqual([]);
      await call(client, goodOrder);
      expect(seen.splice(0)).toMatchObject([goodOrder]);
    }
  }
});

test("a refusal is readable, and has each field, problem and rule in its detail", async () => {
  const { orders } = await serveOrders();
  const failure = await failureOf(orders.place({ email: "ada", labels: { ["k".repeat(21)]: "" } }));
  const key = `labels["${"k".repeat(21)}"]`;
  expect(failure.message).toBe(
    "the request is not valid: email: must be a valid email address; lines: must contain at least 1 item(s); " +
      `${key}: the key must be at most 20 characters`,
  );
  expect(violationsOf(failure)).toMatchObject([
    { field: "email", description: "must be a valid email address", reason: "string.email" },
    { field: "lines", reason: "repeated.min_items" },
    { field: key, reason: "string.max_len" },
  ]);
});

test("a stream is answered up to its wrong message, and ends there", async () => {
  const { orders, seen } = await serveOrders();
  const receipts = [];
  const chat = async () => {
    for await (const each of orders.chat([goodOrder, goodOrder, badOrder, goodOrder])) receipts.push(each);
  };
  expect(await failureOf(chat())).toMatchObject(refused);
  expect([receipts.length, seen.length]).toEqual([2, 2]);
});

test("a handler that swallows the error cannot pass half an upload for the whole", async () => {
  const upload = (orders) => all(orders).then(null, () => ({ lines: 1 }));
  const { orders } = await serveOrders({
    services: [{ name: "orders", service: Orders, manager: { upload } }],
  });
  expect(await failureOf(orders.upload([goodOrder, badOrder]))).toMatchObject(refused);
});

test("middleware comes first: it can refuse a caller, mend a request and see the refusal", async () => {
  const failures = [];
  async function* middleware(call, next) {
    const [order] = await all(call.requests);
    call.requests = (async function* () {
      yield { email: order.email.trim(), lines: [{ ...goodLine }] };
    })();
    try {
      yield* next(call);
    } catch (error) {
      failures.push(error);
      throw error;
    }
  }
  const { orders } = await serveOrders({ middleware: [middleware] });
  expect(await orders.place({ email: " ada@example.com " })).toMatchObject({ lines: 1 });
  expect(fieldsOf(await failureOf(orders.place({ email: "ada" })))).toEqual(["email"]);
  expect(failures).toMatchObject([refused]);
});

function warningsIn(workspace) {
  const logs = join(workspace, "logs");
  const files = readdirSync(logs, { recursive: true }).filter((name) => name.endsWith(".log"));
  const lines = files.flatMap((name) => readFileSync(join(logs, name), "utf8").split("\n"));
  return [...new Set(lines.filter((line) => line.includes("WARNING")))];
}

test("with validation off, rules are not enforced, and the server says so once", async () => {
  const { orders, server, workspace } = await serveOrders({ withValidation: undefined });
  expect(await orders.place(badOrder)).toMatchObject({ lines: 3 });
  await server.shutdown();
  expect(warningsIn(workspace)).toEqual([
    expect.stringContaining(
      "the buf.validate rules of orders.Orders are not enforced. Turn on withValidation",
    ),
  ]);
});

test("a server without rules has nothing to say", async () => {
  const schema = ruledSchema("message M { string s = 1; }");
  const { server, workspace } = await serveRuled(schema, { withValidation: false });
  await server.shutdown();
  expect(warningsIn(workspace)).toEqual([]);
});

test("a request on which a rule fails is refused, and logged only once", async () => {
  const schema = ruledSchema('message M { int32 n = 1 [(v).cel_expression = "100 / this > 1"]; }');
  const { check, server, workspace } = await serveRuled(schema);
  await check({ n: 5 });
  for (const _ of [1, 2, 3]) {
    const message = expect.stringMatching(/a rule cannot be evaluated for it: .*by zero/);
    expect(await failureOf(check({ n: 0 }))).toMatchObject({ ...refused, message });
  }
  await server.shutdown();
  expect(warningsIn(workspace)).toEqual([expect.stringContaining("/t.S/Check")]);
});

test("messages that hold each other are checked at every depth", async () => {
  const { check } = await serveRuled(
    ruledSchema(`
      message M { Folder folder = 1; string name = 2 [(v).string.min_len = 1]; M same = 3; }
      message Folder { repeated M items = 1; map<string, M> named = 2; M owner = 3; M free = 4 [(v).ignore = IGNORE_ALWAYS]; }`),
  );
  const deep = { name: "a", folder: { items: [{ name: "b" }, {}] } };
  const folder = { items: [deep], named: { x: {} }, owner: {}, free: {} };
  expect(fieldsOf(await failureOf(check({ name: "a", folder, same: deep }))).sort()).toEqual([
    "folder.items[0].folder.items[1].name",
    'folder.named["x"].name',
    "folder.owner.name",
    "same.folder.items[1].name",
  ]);
  await check({ name: "a", folder: { owner: { name: "b" }, free: {} } });
});

const onMessage = (expression) => `option (buf.validate.message).cel_expression = "${expression}";`;

test.each([
  ["string s = 1 [(v).int32.gt = 1];", 't.M.s: expected rule "string", got "int32"'],
  ['string s = 1 [(v).string.pattern = "(("];', "t.M.s: error parsing regexp"],
  ['optional bytes s = 1 [(v).bytes.pattern = "(?=a)"];', "t.M.s: error parsing regexp"],
  ['repeated string s = 1 [(v).repeated.items.string.pattern = "["];', "t.M.s: error parsing regexp"],
  ['map<string, int32> s = 1 [(v).map.values.cel_expression = "this >"];', "t.M.s: failed to compile"],
  [
    'oneof o { bool a = 1; string s = 2 [(v).cel_expression = "this > 1"]; }',
    "t.M.s: found no matching overload",
  ],
  [
    'string s = 1 [deprecated = true, (v).cel_expression = "this.isMail()"];',
    "t.M.s: unbound function: isMail",
  ],
  ['int32 s = 1 [(v).cel_expression = "that > 1"];', "t.M.s: unresolved attribute"],
  ['int32 s = 1 [(v).cel_expression = "this + 1"];', "t.M.s: expression this + 1 outputs"],
  ['M s = 1 [(v).cel_expression = "this.nope > 1"];', "t.M.s: field not found: nope"],
  [`${onMessage("this.stop > 1")} int32 end = 1; map<string, M> m = 2;`, "t.M: field not found: stop"],
  [`${onMessage("this.end > 'a'")} int32 end = 1;`, "t.M: found no matching overload"],
  ['option (buf.validate.message).oneof = {fields: ["a", "b"]}; int32 a = 1;', 't.M: field "b" not found'],
  ["message In { bool b = 1 [(v).string.len = 1]; } repeated In all = 1;", "t.M.In.b: expected rule"],
])("a wrong rule stops the start, with its field: %s", async (body, problem) => {
  expect(await failureOf(serveRuled(ruledSchema(`message M { ${body} }`)))).toMatchObject({
    rc: ResultCode.ERROR_MODEL_INVALID,
    message: expect.stringContaining(`a rule does not compile: t.proto: ${problem}`),
  });
});

test("a rule that fails only for some values does not stop the start", async () => {
  const { check } = await serveRuled(
    ruledSchema(`message M {
      ${onMessage("this.limit > 0")}
      ${onMessage("this.labels.env == 'test'")}
      map<string, string> labels = 1 [(v).cel_expression = "this['env'] != ''"];
      repeated int32 sizes = 2 [(v).cel_expression = "this[3] > 0"];
      google.protobuf.Int32Value limit = 3;
      google.protobuf.Struct extra = 4 [(v).cel_expression = "this.size > 1.0"];
    }`),
  );
  await check({ labels: { env: "test" }, sizes: [1, 1, 1, 1], limit: 1, extra: { size: 2 } });
});

test("grpckit serve --validate refuses a wrong request, and takes the one that describe offers", async () => {
  const server = start(["serve", ordersProto, "--mock", "--validate", "--host", "127.0.0.1", "-p", "0"]);
  const [, address] = await server.says(/Serving \S+ on (\S+)/);
  const call = (input) => grpckit(["call", address, "Orders/Place"], { input });
  const stderr = expect.stringContaining("lines[2].sku: does not match");
  expect(await call(JSON.stringify(badOrder))).toMatchObject({ code: 1, stderr });
  expect(await call(await outputOf(["describe", address, "Orders/Place", "--template"]))).toMatchObject({
    code: 0,
  });
});
