import { describe, expect, test } from "vitest";
import { Metadata, RpcClient, StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { collect, Echo, echoClient, failureOf, rootLog, startEcho, texts } from "../support/echo.ts";

const passing = (call, next) => next(call);

describe.each([
  ["over a socket", (rig) => rig.client, {}],
  ["in process", (rig) => rig.server.client, {}],
  ["through middleware", (rig) => rig.client, { middleware: [passing], client: { middleware: [passing] } }],
])("%s", (_, clientOf, options) => {
  test("all four kinds of call work", async () => {
    await using rig = await startEcho({}, options);
    const { echo } = clientOf(rig);
    expect(await echo.say({ text: "é😀" })).toMatchObject({
      $typeName: "test.Note",
      text: "é😀",
      count: 0,
      userId: 0n,
    });
    expect((await echo.upload([{ text: "a" }, {}, { text: "b" }])).text).toBe("a++b");
    expect((await echo.upload([])).text).toBe("");
    expect(await texts(echo.download({ text: "n", count: 3 }))).toEqual(["n0", "n1", "n2"]);
    expect(await texts(echo.download({ count: 0 }))).toEqual([]);
    expect(await texts(echo.chat([{ text: "a" }, { text: "b" }]))).toEqual(["a", "b"]);
    expect(rig.server.pendingCalls).toEqual([]);
  });

  test("a conversation takes turns", async () => {
    await using rig = await startEcho({}, options);
    let heard = Promise.resolve();
    let hear = () => {};
    async function* speak() {
      for (const text of ["a", "b", "c"]) {
        heard = new Promise((resolve) => {
          hear = resolve;
        });
        yield { text };
        await heard;
      }
    }
    const replies = [];
    for await (const { text } of clientOf(rig).echo.chat(speak())) hear(replies.push(text));
    expect(replies).toEqual(["a", "b", "c"]);
  });

  test("metadata, headers and trailers arrive, with repeated and binary values", async () => {
    const bytes = new Uint8Array([0, 255, 44]);
    const sent = {
      Colour: ["red", "dark, blue"],
      "key-bin": [bytes, bytes],
      ["__proto__"]: "plain",
      etag: ["a", "b"],
    };
    const say = (_, call) => {
      for (const key of ["colour", "key-bin", "__proto__"]) {
        for (const value of call.metadata.getAll(key)) call.headers.append(key, value);
      }
      call.trailers
        .set("etags", call.metadata.getAll("etag").join(","))
        .append("age", "1")
        .append("age", "2");
      return {};
    };
    await using rig = await startEcho({ say }, options);
    const seen = {};
    await clientOf(rig).echo.say(
      {},
      {
        metadata: sent,
        onHeaders: (headers) => Object.assign(seen, { headers }),
        onTrailers: (trailers) => Object.assign(seen, { trailers }),
      },
    );
    expect(seen.headers.getAll("colour")).toEqual(["red", "dark, blue"]);
    expect(seen.headers.getAll("key-bin").map((value) => [...value])).toEqual([[...bytes], [...bytes]]);
    expect(seen.headers.get("__proto__")).toBe("plain");
    expect(seen.trailers.get("etags")).toBe("a,b");
    expect(seen.trailers.getAll("age").join(",")).toBe("1,2");
  });

  test("a misspelt field or a wrong type is refused before anything is sent", async () => {
    let calls = 0;
    await using rig = await startEcho({ say: () => ({ count: ++calls }) }, options);
    const { echo } = clientOf(rig);
    await expect(echo.say({ user_id: 1 })).rejects.toThrow(/user_id.*userId/s);
    await expect(echo.say({ text: 7 })).rejects.toThrow(TypeError);
    await expect(echo.upload([{ txet: "a" }])).rejects.toThrow(/txet.*text/s);
    await expect(echo.upload({ text: "a" })).rejects.toThrow(/takes a stream of requests/);
    await expect(echo.say({}, { timeout: 5 })).rejects.toThrow(/no option "timeout".*"timeoutMs"/);
    expect(calls).toBe(0);
  });

  test("a wrong response is the handler's bug, and is named in the log", async () => {
    await using rig = await startEcho(
      { say: () => ({ txet: "a" }), look() {}, download: () => ({}), upload: () => [{}] },
      options,
    );
    const { echo } = clientOf(rig);
    await expect(echo.say({})).rejects.toThrow(/txet/);
    await expect(echo.look({})).rejects.toThrow(/returned nothing/);
    await expect(collect(echo.download({}))).rejects.toThrow(/must yield/);
    await expect(echo.upload([])).rejects.toThrow(/not a stream or a list/);
    expect(rootLog(rig)).toMatch(/test.Echo\/Say failed.*txet/s);
  });
});

test("headers can be sent ahead of the first response", async () => {
  let release = () => {};
  const gate = new Promise((resolve) => {
    release = resolve;
  });
  await using rig = await startEcho({
    async *download(_, call) {
      call.headers.set("early", "yes");
      call.sendHeaders();
      yield { text: await gate };
    },
  });
  expect(
    await texts(rig.client.echo.download({}, { onHeaders: (headers) => release(headers.get("early")) })),
  ).toEqual(["yes"]);
});

test("the client says who it is, and keeps the real authority beside the host metadata", async () => {
  let metadata: Metadata;
  await using rig = await startEcho({
    say(_, call) {
      metadata = call.metadata;
      return { text: call.peer.address };
    },
  });
  expect((await echoClient(rig.server.port, { name: "caissé" }).echo.say({})).text).toBe("127.0.0.1");
  expect(metadata.get("client")).toBe("caiss%C3%A9");
  expect(["host", "ip", "user"].filter((key) => metadata.has(key))).toEqual(["host", "ip", "user"]);
  await echoClient(rig.server.port, { identify: false }).echo.say({});
  expect([...metadata].map(([key]) => key)).toEqual(["user-agent"]);
});

test("metadata that gRPC cannot carry is refused early, with the way out", () => {
  expect(() => new Metadata({ name: "Zoë" })).toThrow(/"name-bin"/);
  expect(() => new Metadata({ name: "a\r\nb: c" })).toThrow(/printable ASCII/);
  expect(() => new Metadata({ "name-bin": "text" })).toThrow(/Uint8Array/);
  expect(() => new Metadata({ "a b": "c" })).toThrow(/letters, digits/);
  expect(() => new Metadata({ connection: "close" })).toThrow(/reserved/);
});

test("a method that the manager lacks, or the server, is UNIMPLEMENTED", async () => {
  await using rig = await startTestServer({
    services: [{ name: "echo", service: Echo, manager: { say: () => ({}) } }],
  });
  const client = echoClient(rig.server.port);
  expect((await failureOf(client.echo.look({}))).code).toBe(StatusCode.UNIMPLEMENTED);
  expect((await failureOf(collect(client.echo.chat([])))).code).toBe(StatusCode.UNIMPLEMENTED);
  expect(await failureOf(client.results.say({}))).toMatchObject({ code: StatusCode.UNIMPLEMENTED, rc: 13 });
});

test("wrong client options are refused by name", () => {
  const create = (options) => () => RpcClient.create({ services: { echo: Echo }, ...options });
  expect(create({ tsl: {} })).toThrow(/no option "tsl".*"tls"/);
  expect(create({ port: 70_000 })).toThrow(/port must be/);
  expect(create({ host: "localhost:80" })).toThrow(/neither a name nor an IP address/);
  expect(create({ addresses: ["::1:80"] })).toThrow(/\[::1\]:port/);
  expect(create({ timeoutMs: -1 })).toThrow(/timeoutMs/);
  expect(create({ token: "sec\nret" })).toThrow(/^token must be/);
  expect(create({ services: { echo: undefined } })).toThrow(/services.echo is not a service/);
  expect(create({ services: { close: Echo } })).toThrow(/cannot be named/);
});

test("a copy of metadata changes apart from its original", () => {
  const original = new Metadata({ colour: ["red", "green"] });
  const copy = new Metadata(original).append("colour", "blue");
  expect(copy.getAll("colour")).toEqual(["red", "green", "blue"]);
  expect(original.getAll("colour")).toEqual(["red", "green"]);
});

test("a call holds its request while its handler runs, and no longer", async () => {
  const calls = [];
  await using rig = await startEcho({
    async say(_, call) {
      calls.push(call);
      return (await collect(call.requests))[0];
    },
  });
  expect((await rig.client.echo.say({ text: "held" })).text).toBe("held");
  expect(await collect(calls[0].requests)).toEqual([]);
});
