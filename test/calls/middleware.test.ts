import { expect, test } from "vitest";
import { RpcException, StatusCode } from "../../src/index.ts";
import { collect, failureOf, startEcho, texts } from "../support/echo.ts";

test("one middleware serves both sides and all four kinds, the first outermost", async () => {
  const seen = [];
  const recorder = (label) =>
    async function* (call, next) {
      seen.push(`${call.side} ${label} in`);
      try {
        yield* next(call);
      } finally {
        seen.push(`${call.side} ${label} out`);
      }
    };
  const middleware = [recorder("a"), recorder("b")];
  await using rig = await startEcho({}, { middleware, client: { middleware } });
  const { echo } = rig.client;
  for (const call of [
    () => echo.say({}),
    () => echo.upload([{}]),
    () => collect(echo.download({ count: 2 })),
    () => collect(echo.chat([{}])),
  ]) {
    await call();
    expect(seen.splice(0).join()).toBe(
      "client a in,client b in,server a in,server b in,server b out,server a out,client b out,client a out",
    );
  }
});

test("middleware can change requests, responses and metadata", async () => {
  async function* marked(notes, mark) {
    for await (const note of notes) yield { ...note, text: note.text + mark };
  }
  const middleware = [
    (call, next) => {
      if (call.side === "client") call.metadata.set("mark", "!");
      call.requests = marked(call.requests, `>${call.metadata.get("mark")}`);
      return marked(next(call), "<");
    },
  ];
  await using rig = await startEcho({}, { middleware, client: { middleware } });
  expect((await rig.client.echo.say({ text: "a" })).text).toBe("a>!>!<<");
  expect(await texts(rig.client.echo.chat([{ text: "a" }, { text: "b" }]))).toEqual(["a>!>!<<", "b>!>!<<"]);
});

test("middleware can refuse a call, and sees failures as exceptions wherever they travel", async () => {
  const seen = [];
  const watch = async function* (call, next) {
    try {
      yield* next(call);
    } catch (error) {
      seen.push(`${call.side} ${error.message}`);
      throw error;
    }
  };
  const guard = (call, next) => {
    if (!call.metadata.has("key")) throw RpcException.status(StatusCode.UNAUTHENTICATED, "no key");
    return next(call);
  };
  await using rig = await startEcho(
    { say: () => Promise.reject(new RpcException("gone", 30)) },
    { middleware: [watch, guard], client: { middleware: [watch] } },
  );
  expect((await failureOf(rig.client.results.say({}))).code).toBe(StatusCode.UNAUTHENTICATED);
  expect((await failureOf(rig.client.results.say({}, { metadata: { key: "k" } }))).rc).toBe(30);
  expect(seen).toEqual(["server no key", "client no key", "server gone", "client gone"]);
});

test("a client's middleware can try a call again, and read its headers and trailers", async () => {
  let calls = 0;
  let afterwards: string[];
  const again = async function* (call, next) {
    yield* await collect(next(call)).catch(() => collect(next(call)));
    afterwards = [call.headers.get("try"), call.trailers.get("try")];
  };
  const say = ({ text }, { headers, trailers }) => {
    for (const block of [headers, trailers]) block.set("try", String(calls + 1));
    if (++calls === 1) throw new RpcException("not yet");
    return { text };
  };
  await using rig = await startEcho({ say }, { client: { middleware: [again] } });
  expect((await rig.client.echo.say({ text: "same" })).text).toBe("same");
  expect(afterwards).toEqual(["2", "2"]);
});

test.each([
  ["a gap", [false, (call, next) => next(call)], /middleware\[0\] is not a function/],
  ["a promise", [async (call, next) => next(call)], /middleware\[0\] must yield/],
  ["no list", (call, next) => next(call), /must be a list/],
])("middleware with %s is refused at the start, on both sides", async (_, middleware, message) => {
  await expect(startEcho({}, { middleware })).rejects.toThrow(message);
  await expect(startEcho({}, { client: { middleware } })).rejects.toThrow(message);
});

test("a stream of requests that has been read never passes for an empty one", async () => {
  const notes = [{ text: "a" }, { text: "b" }];
  async function* twice(call, next) {
    for await (const _ of next(call));
    yield* next(call);
  }
  async function* peek(call, next) {
    for await (const _ of call.requests) break;
    yield* next(call);
  }
  for (const [options, message] of [
    [{ client: { middleware: [twice] } }, /cannot repeat \/test.Echo\/Upload/],
    [{ middleware: [twice] }, /only once/],
    [{ middleware: [peek] }, /only once/],
  ]) {
    await using rig = await startEcho({}, options);
    await expect(rig.client.echo.upload(notes)).rejects.toThrow(message);
    expect((await rig.client.echo.say({ text: "one" })).text).toBe("one");
  }
});

test("a handler can take the first request by hand, and loop over the rest", async () => {
  await using rig = await startEcho({
    async upload(notes) {
      const first = await notes[Symbol.asyncIterator]().next();
      let text = `${first.value?.text}:`;
      for await (const note of notes) text += note.text;
      return { text };
    },
  });
  expect((await rig.client.echo.upload([{ text: "a" }, { text: "b" }])).text).toBe("a:b");
  expect((await rig.client.echo.upload([])).text).toBe("undefined:");
});
