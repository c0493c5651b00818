import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate as turn } from "node:timers/promises";
import { expect, test } from "vitest";
import { collect, startEcho, texts, until } from "../support/echo.ts";

const store = new AsyncLocalStorage();
const seen = () => ({ text: store.getStore() ?? "none" });
const withId = (call, next) => store.run(call.metadata.get("id"), () => next(call));
const passOn = async function* (call, next) {
  yield* next(call);
};

const handlers = {
  say: () => turn().then(seen),
  async upload(notes) {
    await collect(notes);
    return seen();
  },
  async *download() {
    yield seen();
    yield seen();
    await turn();
    yield seen();
  },
  async *chat(notes) {
    for await (const _ of notes) yield seen();
  },
};

/** The texts of all four kinds of call, eight in all. */
async function allKinds(echo, id) {
  const options = { metadata: { id } };
  return [
    (await echo.say({}, options)).text,
    (await echo.upload([{}, {}], options)).text,
    ...(await texts(echo.download({}, options))),
    ...(await texts(echo.chat([{}, {}, {}], options))),
  ];
}

test.each([
  ["alone", [withId]],
  ["among generators", [passOn, withId, passOn]],
  ["inside another store", [(call, next) => store.run("outer", () => next(call)), withId]],
  ["in a generator", [(call, next) => passOn(call, () => withId(call, next))]],
])("handlers of concurrent calls each see the store of their middleware, %s", async (_, middleware) => {
  await using rig = await startEcho(handlers, { middleware });
  const ids = ["a", "b", "c"];
  const results = await Promise.all(ids.map((id) => allKinds(rig.client.echo, id)));
  expect(results).toEqual(ids.map((id) => Array(8).fill(id)));
});

test("on a client, later middleware and the requests see the store, and the caller does not", async () => {
  const stamp = async function* (call, next) {
    for await (const response of next(call)) yield { ...response, ...seen() };
  };
  await using rig = await startEcho({}, { client: { middleware: [withId, stamp] } });
  const { echo } = rig.client;
  expect(await allKinds(echo, "a")).toEqual(Array(5).fill("a"));

  const inRequests = [];
  async function* requests() {
    for (let i = 0; i < 3; i++) yield { count: inRequests.push(store.getStore()) };
  }
  for await (const _ of echo.chat(requests(), { metadata: { id: "b" } }))
    expect(store.getStore()).toBeUndefined();
  expect(inRequests).toEqual(["b", "b", "b"]);
  expect(await texts(echo.download({ count: 3 }, { metadata: { id: "c" } }))).toEqual(["c", "c", "c"]);
});

test("a handler that is left early cleans up in its store", async () => {
  let last = "";
  async function* download() {
    try {
      for (;;) yield await turn({});
    } finally {
      last = store.getStore();
    }
  }
  await using rig = await startEcho({ download }, { middleware: [withId] });
  for await (const _ of rig.client.echo.download({}, { metadata: { id: "a" } })) break;
  await until(() => last).toBe("a");
});
