// Runs under Jest, which gets the CommonJS build, and under `node --test`, which gets the ES modules.
const assert = require("node:assert/strict");
const { AsyncLocalStorage } = require("node:async_hooks");
const { readFileSync } = require("node:fs");
const { Config, protosAndServices, ResultCode, RpcClient, RpcException, StatusCode } = require("grpckit");
const { startTestServer } = require("grpckit/testing");

const test = globalThis.test ?? require("node:test");
const timeoutMs = 60_000;
const [{ Note, Nothing }, { Notes }] = protosAndServices("notes.proto");

function withServer(name, manager, options, use) {
  const run = async () => {
    const rig = await startTestServer({ services: [{ name: "notes", service: Notes, manager }], ...options });
    try {
      await use(rig);
    } finally {
      await rig.close();
    }
  };
  if (globalThis.test) test(name, run, timeoutMs);
  else test(name, run);
}

async function texts(stream) {
  const all = [];
  for await (const { text } of stream) all.push(text);
  return all;
}

const echo = { one: (note) => note };

withServer("every kind of value goes there and back", echo, {}, async ({ client }) => {
  const { id, extra, data } = await client.notes.one({ id: 7n, extra: { a: [{}] }, data: Buffer.from("hi") });
  assert.equal(`${id} ${JSON.stringify(extra)} ${Buffer.from(data)}`, '7 {"a":[{}]} hi');
});

const refusing = {
  one() {
    throw new RpcException("no such note", ResultCode.ERROR_ITEM_UNKNOWN);
  },
};

withServer("failures are RpcExceptions", refusing, {}, async ({ client, server }) => {
  const failsWith = (code) => (error) => error instanceof RpcException && error.code === code;
  await assert.rejects(client.notes.one({}), failsWith(StatusCode.NOT_FOUND));
  const { port } = server;
  await server.shutdown();
  const late = RpcClient.create({ host: "127.0.0.1", port, services: { notes: Notes }, timeoutMs: 0 });
  await assert.rejects(late.notes.one({}), failsWith(StatusCode.UNAVAILABLE));
  late.close();
});

const store = new AsyncLocalStorage();
const seen = () => ({ text: store.getStore() });
const seeing = {
  one: seen,
  up: (notes) => texts(notes).then(seen),
  async *down() {
    yield seen();
    yield seen();
  },
  async *both(notes) {
    for await (const _ of notes) yield seen();
  },
};
const withStore = (call, next) => store.run(call.side, () => next(call));
async function* stamp(call, next) {
  for await (const note of next(call)) yield { ...note, text: `${note.text} ${store.getStore()}` };
}
const stores = { middleware: [withStore], client: { middleware: [withStore, stamp] } };

withServer("a middleware's store is seen on both sides", seeing, stores, async ({ client: { notes } }) => {
  const all = [
    ...(await texts([notes.one({}), notes.up([{}])])),
    ...(await texts(notes.down({}))),
    ...(await texts(notes.both([{}, {}]))),
  ];
  assert.deepEqual(all, Array(6).fill("server client"));
});

withServer("a callback is refused", echo, {}, async ({ client }) => {
  await assert.rejects(async () => client.notes.one({}, () => {}), { name: "TypeError", message: /await/ });
});

test("JSON follows the protobuf mapping", () => {
  const { id, extra } = Note.fromJson('{"id": 9007199254740993, "extra": {"a": 12345678901234567890}}');
  assert.deepEqual([id, extra.a], [9007199254740993n, Number("12345678901234567890")]);
  assert.throws(() => Note.fromJson('{"text": 12345678901234567890}'), /expected string/);
  for (const text of ["", "{} // none", '{"id": 1,}']) {
    assert.ok(Note.is(Note.fromJson(text)));
    assert.throws(() => Note.fromJson(text, { strict: true }), /not valid JSON/);
  }
  assert.equal(
    Nothing.toText(Nothing.fromBinary(Note.toBinary({ id: 7 })), { printUnknownFields: true }),
    "2: 7\n",
  );
});

const item = new Config({ name: "my_item", defaultValue: "a" });

withServer("settings and events work", echo, { userItems: [item], withEvents: true }, async (rig) => {
  item.update("b");
  assert.equal((await rig.client.config.get({ names: ["my_item"] })).items[0].value, "b");
  item.reset();
  assert.equal(item.strVal, "a");
  await rig.client.config.set({ items: [{ name: "my_item", value: "c" }] });
  assert.match(readFileSync(`${rig.workspace}/config.json`, "utf8"), /"my_item": "c"/);
  // Events in a workspace load lmdb on demand.
  await rig.client.events.send({ name: "noted" });
});
