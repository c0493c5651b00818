import { describe, expect, test } from "vitest";
import { BadRequestSchema } from "../../src/api/index.ts";
import { ResultCode, RpcClient, RpcException, StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import {
  collect,
  Echo,
  EchoApiVersion,
  echoClient,
  echoing,
  failureOf,
  Results,
  rootLog,
  startEcho,
} from "../support/echo.ts";

const stranger = { cliConfig: { "rpc-admin-allow": "none" } };
const throwing = (thrown) => ({
  say() {
    throw thrown;
  },
});

describe.each(["echo", "results"])("a failure of %s", (name) => {
  test("keeps its result code, status, message and details", async () => {
    const violation = { fieldViolations: [{ field: "text", description: "is empty" }] };
    const thrown = new RpcException("no text", ResultCode.ERROR_PARAM_MISSING).withDetail(
      BadRequestSchema,
      violation,
    );
    await using rig = await startEcho({
      say(_, call) {
        call.trailers.set("hint", "add one");
        throw thrown;
      },
    });
    const failure = await failureOf(rig.client[name].say({}));
    expect(failure).toBeInstanceOf(RpcException);
    expect(failure).toMatchObject({ message: "no text", rc: 20, code: StatusCode.INVALID_ARGUMENT });
    expect(failure.findDetails(BadRequestSchema)).toMatchObject([violation]);
    expect(failure.trailers.get("hint")).toBe("add one");
    expect(failure.remoteStack).toContain("errors.test.ts");
  });

  test("keeps a status of its own choice", async () => {
    await using rig = await startEcho(
      throwing(new RpcException("x", ResultCode.ERROR_ITEM_BUSY, { code: StatusCode.DATA_LOSS })),
    );
    expect(await failureOf(rig.client[name].say({}))).toMatchObject({ rc: 32, code: StatusCode.DATA_LOSS });
  });

  test.each([
    ["100% \r\n\t sûr 😀 %41 ", "100% \r\n\t sûr 😀 %41 "],
    ["cut \ud83d", "cut \ufffd"],
  ])("carries any text: %j", async (text, expected) => {
    await using rig = await startEcho(throwing(new RpcException(text)));
    expect((await failureOf(rig.client[name].say({}))).message).toBe(expected);
  });

  test("comes after the responses that preceded it, however slow the reader", async () => {
    await using rig = await startEcho({
      async *download() {
        for (let i = 0; i < 300; i++) yield { text: "x".repeat(400) };
        throw new RpcException("enough", ResultCode.ERROR_ITEM_UNKNOWN);
      },
    });
    const stream = rig.client[name].download({});
    await stream.next();
    await expect.poll(() => rig.server.pendingCalls).toEqual([]);
    await rig.client.echo.say({});
    for (let i = 1; i < 300; i++) expect((await stream.next()).done).toBe(false);
    expect(await failureOf(stream.next())).toMatchObject({ message: "enough", code: StatusCode.NOT_FOUND });
  });

  test("that is a bug is logged in full, shown to a trusted caller, and hidden from a stranger", async () => {
    const bug = Object.assign(new Error("password=hunter2"), { code: 5 });
    await using open = await startEcho(throwing(bug));
    expect(await failureOf(open.client[name].say({}))).toMatchObject({
      message: bug.message,
      rc: 1,
      code: StatusCode.UNKNOWN,
    });
    await using closed = await startEcho(throwing(bug), stranger);
    const failure = await failureOf(closed.client[name].say({}));
    expect(failure).toMatchObject({ rc: 1, code: StatusCode.UNKNOWN, remoteStack: undefined });
    expect(failure.message).not.toContain("hunter2");
    expect(rootLog(closed)).toMatch(/hunter2.*errors\.test\.ts/s);
  });

  test("in a call to the server's own service stays hidden from a stranger", async () => {
    const look = () => Promise.reject(new Error("password=hunter2"));
    await using rig = await startEcho({ look, say: () => rig.server.client.echo.look({}) }, stranger);
    expect((await failureOf(rig.client[name].say({}))).message).not.toContain("hunter2");
  });

  test("can be anything that JavaScript lets a handler throw", async () => {
    const revoked = Proxy.revocable({}, {});
    revoked.revoke();
    const hostile = Object.defineProperty(new Error(), "message", { get: () => expect.unreachable() });
    const values = [
      undefined,
      null,
      0,
      "text",
      Symbol("s"),
      1n,
      Object.create(null),
      revoked.proxy,
      hostile,
      new RpcException("zero", 0),
      new RpcException("odd", 1, { details: [{ value: 1 }] }),
    ];
    await using rig = await startEcho({
      say({ count }) {
        throw values[count];
      },
    });
    for (const count of values.keys()) {
      expect(await failureOf(rig.client[name].say({ count }))).toMatchObject({
        rc: 1,
        code: StatusCode.UNKNOWN,
      });
    }
    expect(rig.server.pendingCalls).toEqual([]);
  });
});

test("a huge message is shortened, so that the status still fits any peer", async () => {
  await using rig = await startEcho(
    throwing(new RpcException("é".repeat(100_000), ResultCode.ERROR_ITEM_UNKNOWN)),
  );
  expect(await failureOf(rig.client.echo.say({}))).toMatchObject({ rc: 30, message: `${"é".repeat(750)}…` });
});

test("a result is returned when the caller asks for that, or when its code is the application's", async () => {
  await using rig = await startEcho({ say: ({ count }) => Promise.reject(new RpcException("no", count)) });
  expect((await rig.client.results.say({ count: 30 }, { throwOnError: false })).r).toMatchObject({
    code: 30,
    msg: "no",
  });
  expect((await echoClient(rig.server.port, { throwOnError: false }).results.say({ count: 99 })).r.code).toBe(
    99,
  );
  expect((await rig.client.results.say({ count: 100 })).r.code).toBe(100);
  expect((await failureOf(rig.client.echo.say({ count: 123 }))).rc).toBe(123);
});

test("a result that a handler returns is thrown by the client, and loses its stack to a stranger", async () => {
  await using rig = await startEcho(
    { say: () => ({ r: { code: 31, msg: "taken", stack: "secret" } }) },
    stranger,
  );
  expect(await failureOf(rig.client.results.say({}))).toMatchObject({
    rc: 31,
    message: "taken",
    remoteStack: undefined,
  });
});

test("a plain status travels as one even where the response has a result", async () => {
  await using rig = await startEcho(throwing(RpcException.status(StatusCode.UNAUTHENTICATED, "who?")));
  const failure = await failureOf(rig.client.results.say({}, { throwOnError: false }));
  expect(failure).toMatchObject({
    rc: ResultCode.ERROR_RPC,
    code: StatusCode.UNAUTHENTICATED,
    message: "who?",
  });
});

test("the client throws the caller's own class", async () => {
  class ShopError extends RpcException {}
  await using rig = await startEcho(throwing(new RpcException("gone", 30)), {
    client: { exceptionClass: ShopError },
  });
  const failure = await failureOf(rig.client.results.say({}));
  expect(failure).toBeInstanceOf(ShopError);
  expect(failure).toMatchObject({ message: "gone", rc: 30, code: StatusCode.NOT_FOUND });
});

test.each([Echo, Results])("the API version of $name is checked in both directions", async (service) => {
  await using rig = await startTestServer({
    services: [{ name: "it", service, manager: echoing, apiVersion: EchoApiVersion }],
  });
  const codeFor = async (apiVersion) => {
    using client = RpcClient.create({ addresses: [rig.address], services: { it: { service, apiVersion } } });
    const codeOf = (call) =>
      call.then(
        () => 0,
        ({ rc }) => rc,
      );
    return [await codeOf(client.it.say({})), await codeOf(collect(client.it.chat([])))];
  };
  for (const version of [undefined, 2, 3, 4, EchoApiVersion, EchoApiVersion.descriptor])
    expect(await codeFor(version)).toEqual([0, 0]);
  expect(await codeFor(1)).toEqual([11, 11]);
  expect(await codeFor(5)).toEqual([12, 12]);
});
