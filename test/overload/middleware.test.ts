import { once } from "node:events";
import { inspect } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { codecFor } from "../../src/codec/codec.ts";
import { RpcException, StatusCode } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";
import { collect, Echo, failureOf, startEcho } from "../support/echo.ts";
import { frame, rawCall, rawSession, rawStream } from "../support/raw-http2.ts";

const codec = codecFor(Echo.method.say.input);
const passOn = async function* (call, next) {
  yield* next(call);
};
const onResponse = (action) =>
  async function* (call, next) {
    for await (const response of next(call)) yield action(response) ?? response;
  };

/** How often each of the codec's functions has run since this was called. */
function codecUse() {
  const spies = ["decode", "encode", "check"].map((name) => [name, vi.spyOn(codec, name)]);
  onTestFinished(() => vi.restoreAllMocks());
  return () => Object.fromEntries(spies.map(([name, spy]) => [name, spy.mock.calls.length]));
}

test.each(["Say", "Download", "Upload"])(
  "a call to %s that is refused on its metadata is neither awaited nor decoded",
  async (method) => {
    const guard = () => {
      throw RpcException.status(StatusCode.UNAUTHENTICATED, "no key");
    };
    await using rig = await startEcho({}, { middleware: [guard] });
    const used = codecUse();
    const path = `/test.Echo/${method}`;
    expect((await rawCall(rig.server.port, path, frame(Buffer.alloc(1000, 0xff)))).code).toBe(16);
    const unfinished = rawStream(rawSession(rig.server.port), path);
    unfinished.write(frame(Buffer.alloc(10), 0, 15_000_000));
    expect((await once(unfinished, "response"))[0]["grpc-status"]).toBe("16");
    expect(used().decode).toBe(0);
  },
);

test("a response that middleware passes on is encoded once, and that is its only check", async () => {
  await using rig = await startEcho({}, { middleware: [passOn, passOn, passOn] });
  const request = frame(codec.encode({ text: "a" }));
  const used = codecUse();
  expect((await rawCall(rig.server.port, "/test.Echo/Say", request)).body).toEqual(request);
  expect(used()).toEqual({ decode: 1, encode: 1, check: 0 });
});

test("a proxy decodes only what its middleware looks into", async () => {
  await using behind = await startEcho();
  const looking = (call, next) =>
    (call.metadata.has("look") ? onResponse(({ text }) => ({ text: `${text}!` })) : passOn)(call, next);
  await using gateway = await startTestServer({
    services: [{ name: "echo", service: Echo, proxy: true }],
    middleware: [looking],
  });
  await gateway.client.srv.proxy_register({
    names: ["echo"],
    version: "1",
    host: "127.0.0.1",
    port: behind.server.port,
  });
  const [plain, changed] = ["a", "a!"].map((text) => frame(codec.encode({ text })));
  const used = codecUse();
  for (const method of ["Say", "Chat"]) {
    expect((await rawCall(gateway.server.port, `/test.Echo/${method}`, plain)).body).toEqual(plain);
  }
  // Those of the server behind it.
  expect(used()).toEqual({ decode: 2, encode: 2, check: 0 });
  expect((await rawCall(gateway.server.port, "/test.Echo/Say", plain, { look: "1" })).body).toEqual(changed);
});

const full = { text: "a", inner: { count: 2 }, userId: 3, sent: new Date(0) };

test("to middleware, a response is a whole, ordinary message", async () => {
  const looks = [
    (r) => structuredClone(r),
    (r) => ({ ...r }),
    (r) => Object.keys(r).sort(),
    (r) => "inner" in r,
    (r) => inspect(r, { sorted: true }),
    (r) => Object.freeze(r).userId,
  ];
  for (const init of [full, {}]) {
    const seen = [];
    const middleware = [onResponse((response) => void seen.push(looks[seen.length](response)))];
    await using rig = await startEcho({ say: () => init }, { middleware });
    for (const _ of looks) await rig.client.echo.say({});
    expect(seen).toEqual(looks.map((look) => look(codec.decode(codec.encode(init)))));
  }
});

test.each([
  ["sets a field", (r) => Object.assign(r, { text: "b" }), { ...full, text: "b" }],
  ["changes one within", (r) => void Object.assign(r.inner, { count: 5 }), { ...full, inner: { count: 5 } }],
  ["deletes one", (r) => void delete r.inner, { ...full, inner: undefined }],
  [
    "deletes the last and sets it again",
    (r) => (delete r.sent ? Object.assign(r, { sent: new Date(1000) }) : r),
    { ...full, sent: new Date(1000) },
  ],
])("the response changes when middleware %s", async (_, change, expected) => {
  await using rig = await startEcho({ say: () => full }, { middleware: [onResponse(change)] });
  expect(codec.encode(await rig.client.echo.say({}))).toEqual(codec.encode(expected));
});

test("middleware can add a field, and sees the error of a response that does not fit", async () => {
  const errors = [];
  const watch = async function* (call, next) {
    yield* await collect(next(call)).catch((error) => Promise.reject(errors.push(error.message) && error));
  };
  const middleware = [watch, onResponse((r) => Object.assign(r, { inner: { text: "new" } }))];
  await using rig = await startEcho({ look: () => ({ text: 1 }) }, { middleware });
  expect((await rig.client.echo.say({})).inner.text).toBe("new");
  await failureOf(rig.client.echo.look({}));
  expect(errors).toEqual([expect.stringContaining("Invalid test.Note at text")]);
});
