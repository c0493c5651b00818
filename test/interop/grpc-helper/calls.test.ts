import { describe, expect, onTestFinished, test } from "vitest";
import { ResultCode } from "../../../src/index.ts";
import { useGrpcHelper } from "./python.ts";
import { callWithOurs, clientFor, serveSample } from "./sample-service.ts";

const startPython = useGrpcHelper();
let pythonClient: ReturnType<typeof startPython>;

const clients = {
  ours: callWithOurs,
  Python: (...args) => {
    pythonClient ??= startPython();
    return pythonClient.call(...args);
  },
};

const servers = {
  ours: async (role, config) => (await serveSample(role, { config })).port,
  Python: (role, config) => {
    const python = startPython();
    onTestFinished(python.kill);
    return python.serve(role, { config });
  },
};

/** Starts a server, behind a proxy if two are named, and gives the port to call. */
async function start(front, behind) {
  const port = await servers[front](behind ? "proxy" : "own");
  if (behind) await servers[behind]("proxied", { "rpc-main-port": String(port) });
  return port;
}

const words = (...texts) => texts.map((text) => ({ text }));

describe.each([
  ["ours", undefined],
  ["Python", undefined],
  ["ours", "Python"],
  ["Python", "ours"],
])("server: %s, behind it: %s", (front, behind) => {
  test.each(Object.keys(clients))("client: %s", async (client) => {
    const port = await start(front, behind);
    async function outcome(method, request, apiVersion) {
      const { responses, ...failure } = await clients[client](port, `sample.${method}`, request, apiVersion);
      return { texts: responses.map(({ text, r }) => text || r.code), ...failure };
    }

    expect(await outcome("upper", { text: "grüß 語" })).toEqual({ texts: ["GRÜSS 語"] });
    expect(await outcome("split", { text: "a,b,c" })).toEqual({ texts: ["a", "b", "c"] });
    expect(await outcome("join", words("a", "b", "c"))).toEqual({ texts: ["a+b+c"] });
    expect(await outcome("each", words("a", "b"))).toEqual({ texts: ["A", "B"] });
    expect(await outcome("each", [])).toEqual({ texts: [] });

    const failed = { rc: ResultCode.ERROR_ITEM_BUSY, message: expect.stringContaining("it failed: é") };
    expect(await outcome("upper", { text: "fail 32" })).toEqual({ texts: [], ...failed });
    expect(await outcome("split", { text: "a,fail 32,c" })).toEqual({ texts: ["a"], ...failed });
    expect(await outcome("join", words("a", "fail 32"))).toEqual({ texts: [], ...failed });
    expect(await outcome("each", words("a", "fail 32"))).toEqual({ texts: ["A"], ...failed });
    // A Python proxy does not vouch for its caller, who is therefore a stranger to our server.
    const told = behind === "ours" ? "the server's log has the cause" : "a bug";
    const bug = { texts: [], rc: ResultCode.ERROR, message: expect.stringContaining(told) };
    expect(await outcome("upper", { text: "bug" })).toEqual(bug);
    // Codes from 100 are the application's, and are returned.
    expect(await outcome("upper", { text: "fail 104" })).toEqual({ texts: [104] });

    const requests = { upper: { text: "a" }, split: { text: "a" }, join: words("a"), each: words("a") };
    for (const [method, request] of Object.entries(requests)) {
      const codes = [];
      for (const apiVersion of [1, 2, 3, 4]) codes.push((await outcome(method, request, apiVersion)).rc);
      const { ERROR_API_CLIENT_TOO_OLD, ERROR_API_SERVER_TOO_OLD } = ResultCode;
      expect(codes, method).toEqual([
        ERROR_API_CLIENT_TOO_OLD,
        undefined,
        undefined,
        ERROR_API_SERVER_TOO_OLD,
      ]);
    }
  });
});

test("our client has the stack of a Python failure", async () => {
  const { sample } = clientFor(await start("Python"));
  await expect(sample.upper({ text: "bug" })).rejects.toMatchObject({
    remoteStack: expect.stringContaining("sample_service.py"),
  });
});

test("our server sees who a Python client is, directly and through a Python proxy", async () => {
  const seen = [];
  async function* record(call, next) {
    if (call.method.name === "upper") seen.push(Object.fromEntries(call.metadata));
    yield* next(call);
  }
  const proxy = await servers.Python("proxy");
  const { port } = await serveSample("proxied", { config: { "rpc-main-port": proxy }, middleware: [record] });
  for (const target of [port, proxy]) await clients.Python(target, "sample.upper", { text: "a" });
  await clients.ours(proxy, "sample.upper", { text: "a" });
  const identity = { user: expect.any(String), host: expect.any(String), ip: "127.0.0.1", api_version: "3" };
  expect(seen).toMatchObject([
    { ...identity, client: "python" },
    { ...identity, client: "python(proxied)" },
    { client: "node(proxied)", api_version: "3" },
  ]);
});
