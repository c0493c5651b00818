import { context, metrics, propagation, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import * as conventions from "@opentelemetry/semantic-conventions/incubating";
import { describe, expect, test } from "vitest";
import { startTestServer } from "../../src/testing/index.ts";
import {
  aborted,
  collect,
  Echo,
  echoClient,
  echoing,
  rootLog,
  startEcho,
  until,
  unusedPort,
} from "../support/echo.ts";
import { big, cliConfig, endings, handlersFor } from "./endings.ts";
import { installSdk } from "./sdk.ts";

const calls = {
  Say: (echo) => echo.say({ text: "a" }),
  Upload: (echo) => echo.upload([{ text: "a" }, { text: "b" }]),
  Download: (echo) => collect(echo.download({ count: 2 })),
  Chat: (echo) => collect(echo.chat([{ text: "a" }, { text: "b" }])),
};
const kinds = Object.keys(calls);

describe("spans", () => {
  test.each(kinds)("%s has one on each side, named as the conventions have it", async (name) => {
    const sdk = installSdk();
    await using rig = await startEcho();
    await sdk.inSpan("root", () => calls[name](rig.client.echo));
    const method = `test.Echo/${name}`;
    expect(sdk.tree()).toEqual(["root", ` client ${method}`, `  server ${method}`]);
    const shared = {
      [conventions.ATTR_RPC_SYSTEM_NAME]: "grpc",
      [conventions.ATTR_RPC_METHOD]: method,
      [conventions.ATTR_RPC_STATUS_CODE]: "OK",
    };
    const client = { ...shared, "server.address": "127.0.0.1", "server.port": rig.server.port };
    const peer = { "network.peer.address": "127.0.0.1", "network.peer.port": expect.any(Number) };
    expect(sdk.span(SpanKind.CLIENT).attributes).toEqual(client);
    expect(sdk.span(SpanKind.SERVER).attributes).toEqual({ ...shared, ...peer });
    expect(await sdk.points(conventions.METRIC_RPC_CLIENT_CALL_DURATION)).toEqual([
      expect.objectContaining({ attributes: client }),
    ]);
    expect(await sdk.points(conventions.METRIC_RPC_SERVER_CALL_DURATION)).toEqual([
      expect.objectContaining({ attributes: shared }),
    ]);
  });

  test.each(kinds)(
    "%s keeps one trace through a proxy, middleware, its handler and the auto-client",
    async (name) => {
      const sdk = installSdk();
      const baggage = [];
      const look = async () => {
        // Also after a wait that has nothing to do with the call.
        await new Promise(setImmediate);
        await behind.server.client.echo.look();
      };
      const handlers = {
        look: () => ({
          text: String(baggage.push(propagation.getActiveBaggage()?.getEntry("tenant")?.value)),
        }),
        say: (note) => look().then(() => note),
        upload: (notes) => echoing.upload(notes).then(handlers.say),
        async *download() {
          yield {};
          await look();
        },
        async *chat(notes) {
          yield* echoing.chat(notes);
          await look();
        },
      };
      async function* around(call, next) {
        if (call.method.name === name) sdk.mark("before");
        yield* next(call);
        if (call.method.name === name) sdk.mark("after");
      }
      await using behind = await startEcho(handlers, { middleware: [around] });
      await using front = await startTestServer({ services: [{ name: "echo", service: Echo, proxy: true }] });
      await front.client.srv.proxy_register({
        names: ["echo"],
        version: "1",
        host: "127.0.0.1",
        port: behind.server.port,
      });
      sdk.forget();

      const tenant = propagation.setBaggage(
        context.active(),
        propagation.createBaggage({ tenant: { value: "bleu é" } }),
      );
      await context.with(tenant, () => sdk.inSpan("root", () => calls[name](front.client.echo)));
      const method = `test.Echo/${name}`;
      expect(sdk.tree()).toEqual([
        "root",
        ` client ${method}`,
        `  server ${method}`,
        `   client ${method}`,
        `    server ${method}`,
        "     before",
        "     client test.Echo/Look",
        "      server test.Echo/Look",
        "     after",
      ]);
      expect(baggage).toEqual(["bleu é"]);
    },
  );

  test("calls that share a connection, and wait for one worker, each keep their own trace", async () => {
    const sdk = installSdk();
    async function say({ text }) {
      await new Promise(setImmediate);
      sdk.mark(`in ${text}`);
      return {};
    }
    await using rig = await startEcho({ say }, { cliConfig: { "rpc-max-workers": "1" } });
    await Promise.all(["a", "b", "c"].map((text) => sdk.inSpan(text, () => rig.client.echo.say({ text }))));
    const branch = (text) => [text, " client test.Echo/Say", "  server test.Echo/Say", `   in ${text}`];
    expect(sdk.tree()).toEqual(["a", "b", "c"].flatMap(branch));
  });

  test("a handler's log lines, and the report of its bug, have the ids of its span", async () => {
    const sdk = installSdk();
    let logger: { info(message: string): void };
    await using rig = await startEcho({
      onLoad(manager) {
        logger = manager.logger;
      },
      async *download() {
        yield {};
        logger.info("halfway");
        throw new Error("a bug");
      },
    });
    await collect(rig.client.echo.download({})).catch(() => {});
    logger.info("outside");
    const { traceId, spanId } = sdk.span(SpanKind.SERVER).spanContext();
    await until(() => rootLog(rig)).toMatch(/\[\w+\] outside/);
    expect(rootLog(rig)).toContain(` trace_id=${traceId} span_id=${spanId}] halfway`);
    expect(rootLog(rig)).toContain(` trace_id=${traceId} span_id=${spanId}] /test.Echo/Download failed`);
  });

  test("baggage that gRPC cannot carry is left behind, and the call goes on", async () => {
    const sdk = installSdk();
    await using rig = await startEcho();
    const odd = propagation.createBaggage({ a: { value: "b", metadata: { toString: () => "é" } } });
    await context.with(propagation.setBaggage(context.active(), odd), () => rig.client.echo.say({}));
    expect(sdk.tree()).toEqual(["client test.Echo/Say", " server test.Echo/Say"]);
  });

  test("without an SDK nothing is sent, and a proxy passes on what it is given", async () => {
    await using behind = await startEcho({
      say: (_, call) => ({ text: call.metadata.get("traceparent") ?? "none" }),
    });
    await using front = await startTestServer({ services: [{ name: "echo", service: Echo, proxy: true }] });
    await front.client.srv.proxy_register({
      names: ["echo"],
      version: "1",
      host: "127.0.0.1",
      port: behind.server.port,
    });
    const traceparent = `00-${"1".repeat(32)}-${"2".repeat(16)}-01`;
    expect((await front.client.echo.say({})).text).toBe("none");
    expect((await front.client.echo.say({}, { metadata: { traceparent } })).text).toBe(traceparent);
  });

  test("traces and metrics can each be had alone, also once the server runs", async () => {
    await using rig = await startEcho();
    await rig.client.echo.say({});
    const sdk = installSdk();
    metrics.disable();
    await rig.client.echo.say({});
    expect([sdk.tree().length, await sdk.points("rpc.server.call.duration")]).toEqual([2, []]);
    trace.disable();
    metrics.setGlobalMeterProvider(sdk.meters);
    await rig.client.echo.say({});
    expect([sdk.tree().length, (await sdk.points("rpc.server.call.duration"))[0].value.count]).toEqual([
      2, 1,
    ]);
  });
});

test("durations are in seconds, and last as long as the stream", async () => {
  const sdk = installSdk();
  async function* download() {
    yield {};
    await new Promise((resume) => setTimeout(resume, 30));
  }
  await using rig = await startEcho({ download });
  const startedMs = performance.now();
  await collect(rig.client.echo.download({}));
  const elapsed = (performance.now() - startedMs) / 1000;
  for (const side of ["client", "server"]) {
    const [{ value }] = await sdk.points(`rpc.${side}.call.duration`);
    expect(value.sum).toBeGreaterThan(0.025);
    expect(value.sum).toBeLessThanOrEqual(elapsed);
    expect(value.buckets.boundaries.slice(0, 2)).toEqual([0.005, 0.01]);
  }
});

describe("every ending is counted once on each side:", () => {
  test.each(Object.keys(endings))("%s", async (name) => {
    const [provoke, status, serversFault, rc] = endings[name];
    const sdk = installSdk();
    const entered = new AbortController();
    await using rig = await startEcho(handlersFor(entered), { cliConfig });
    await provoke(rig.client, { entered: entered.signal, server: rig.server }).catch(() => {});

    for (const [side, kind, isError] of [
      ["client", SpanKind.CLIENT, true],
      ["server", SpanKind.SERVER, serversFault],
    ]) {
      await until(() => sdk.endings(side)).toEqual([
        { count: 1, status, error: isError ? status : undefined, rc },
      ]);
      expect(sdk.span(kind).status.code).toBe(isError ? SpanStatusCode.ERROR : SpanStatusCode.UNSET);
    }
  });

  test("an unknown method, which adds no series of its own to the server's metrics", async () => {
    const sdk = installSdk();
    await using rig = await startTestServer({ services: [] });
    const { echo } = echoClient(rig.server.port);
    await echo.say({}).catch(() => {});
    expect(sdk.span(SpanKind.SERVER)).toMatchObject({
      name: "grpc",
      attributes: { "rpc.method": "_OTHER", "rpc.method_original": "test.Echo/Say" },
    });
    await echo.look({}).catch(() => {});
    const ending = { status: "UNIMPLEMENTED", error: "UNIMPLEMENTED" };
    expect(await sdk.endings("server")).toEqual([{ count: 2, ...ending }]);
    expect(await sdk.endings("client")).toEqual([1, 1].map((count) => ({ count, ...ending })));
  });

  test("a call that a stopping server turns away", async () => {
    const sdk = installSdk();
    async function say(_, call) {
      void rig.server.shutdown();
      await aborted(call.signal);
      return rig.server.client.echo.look({});
    }
    await using rig = await startEcho({ say }, { cliConfig });
    await rig.client.echo.say({}).catch(() => {});
    const statusesOfLook = async (side) => {
      const points = await sdk.points(`rpc.${side}.call.duration`);
      const own = points.filter(({ attributes }) => attributes["rpc.method"] === "test.Echo/Look");
      return own.map(({ attributes }) => attributes["error.type"]);
    };
    await until(() => statusesOfLook("server")).toEqual(["UNAVAILABLE"]);
    // It would try again, until the shutdown closes it.
    await until(() => statusesOfLook("client")).toEqual(["CANCELLED"]);
  });

  test.each([
    ["an unreachable server", {}, {}, "UNAVAILABLE"],
    ["a request over the client's own limit", big, {}, "RESOURCE_EXHAUSTED"],
    ["a deadline that has passed", {}, { timeoutMs: -1 }, "DEADLINE_EXCEEDED"],
  ])("%s, on the client alone", async (_, request, options, status) => {
    const sdk = installSdk();
    const client = echoClient(await unusedPort(), { timeoutMs: 0, maxMessageSize: 1000 });
    await client.echo.say(request, options).catch(() => {});
    expect(await sdk.endings("client")).toEqual([{ count: 1, status, error: status }]);
  });
});
