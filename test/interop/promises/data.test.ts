// What the release has stored opens here, whole.
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { hear, numbered, openStream } from "../../events/support.ts";
import { storeCommand } from "../../store/cli.ts";
import { EventLedger } from "../../store/event-ledger.ts";
import { shopClient, spawnShop, startStock, valuesOf } from "../../store/shop.ts";
import { eventually } from "../../store/support.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { proto, repository, userProject } from "../../support/user-project.ts";
import { lastingPort, startNats } from "../support/nats.ts";
import { installRelease } from "./release.ts";

let release: string;
let nats: Awaited<ReturnType<typeof startNats>>;
let prefixes = 0;
beforeAll(async () => {
  [release, nats] = await Promise.all([installRelease(), startNats()]);
});
afterAll(() => nats?.[Symbol.asyncDispose]());

const inWorkspace = () => ["-w", tempFolder()];
const inNats = () => ["-c", `rpc-store-url=${nats.url}`, "-c", `rpc-store-prefix=app${++prefixes}`];

/** Starts keeper.mjs on the grpckit in a folder. */
async function startKeeper(grpckit, args) {
  const project = userProject({}, []);
  project.link("node_modules/grpckit", grpckit);
  for (const file of ["keeper.mjs", "keeper.proto"])
    cpSync(join(import.meta.dirname, file), project.path(file));
  const keeper = spawnShop(args, [], project.path("keeper.mjs"));
  const client = shopClient([await keeper.serving]);
  const keep = async (text) => JSON.parse((await client.greeter.greet({ text })).text);
  return { ...keeper, client, keep };
}

async function copiedToNats([, workspace]) {
  const place = inNats();
  expect(await storeCommand("copy", workspace, ...place)).toMatchObject({ code: 0, stderr: "" });
  return place;
}

test.each([
  ["a workspace", inWorkspace, "SIGTERM", (place) => place],
  ["a workspace, after a kill,", inWorkspace, "SIGKILL", (place) => place],
  ["a workspace, copied into NATS,", inWorkspace, "SIGTERM", copiedToNats],
  ["a NATS store", inNats, "SIGTERM", (place) => place],
])("%s opens whole, and then in the release again", async (_, newPlace, signal, move) => {
  const [place, retention] = [newPlace(), ["-c", "rpc-event-retain-count=50"]];
  const old = await startKeeper(release, [...place, ...retention]);
  const items = Object.entries({ greeting: "Grüß 😀", key: "hunter22" }).map(([name, value]) => ({
    name,
    value,
  }));
  await old.client.config.set({ items });
  await old.client.log.set({ items: [{ name: "Orders", enabled: true, level: 40 }] });
  await old.client.srv.proxy_register(await startStock());
  await old.keep("old");
  const properties = [{ name: "size", value: "é".repeat(20_000) }];
  for (const name of numbered(60)) await old.client.events.send({ name, properties });
  const { listener } = hear(old.client);
  await listener.ready;
  await listener.interrupt();
  const byIdAlone = await openStream(old.client.events);
  await old.client.events.interrupt({ clientId: byIdAlone.id });
  await byIdAlone.names();
  await old.client.events.send({ name: "waiting" });
  await old.stop(signal);

  const moved = await move(place);
  const ours = await startKeeper(repository, moved);
  const expectState = async ({ client, keep }, notes) => {
    expect(await keep("")).toEqual({ notes, key: "hunter22" });
    expect(await valuesOf(client, "greeting")).toEqual(["Grüß 😀"]);
    expect((await client.log.get({ names: ["Orders"] })).items[0].level).toBe(40);
    expect((await client.stock.count({})).text).toBe("in stock");
  };
  await expectState(ours, ["old"]);
  expect((await ours.client.events.inspect({})).clientIds).toEqual([1, 2]);
  const all = await openStream(ours.client.events, { resumeAfter: 0n });
  expect([all.id, all.first.logId, (await all.next()).gap.count]).toEqual([3, listener.position.logId, 12n]);
  for (const name of numbered(60).slice(11))
    expect((await all.next()).event).toMatchObject({ name, properties });
  const resumed = hear(ours.client, { resumeFrom: listener.position });
  await ours.client.events.send({ name: "new" });
  await eventually(() => expect(resumed.heard).toEqual(["waiting", "new"]));
  await resumed.listener.interrupt();
  expect(await (await openStream(ours.client.events, { clientId: 2 })).names(2)).toEqual(["waiting", "new"]);
  await ours.keep("new");
  await ours.client.events.send({ name: "last" });
  await ours.stop("SIGTERM");

  const back = await startKeeper(release, moved);
  await expectState(back, ["old", "new"]);
  const again = hear(back.client, { resumeFrom: resumed.listener.position });
  await eventually(() => expect(again.heard).toEqual(["last"]));
});

test("a replica of the release and one of ours serve side by side, through a rolling upgrade", async () => {
  const place = inNats();
  const ports = [await lastingPort(), await lastingPort()];
  const start = (grpckit, index) => startKeeper(grpckit, [...place, "--port", `${ports[index]}`]);
  const replicas = await Promise.all([start(release, 0), start(release, 1)]);
  const hearers = [[ports[0]], [ports[1]], ports].map((some) => hear(shopClient(some)));
  await Promise.all(hearers.map(({ listener }) => listener.ready));
  const ledger = new EventLedger();
  const notes = [];

  async function useBoth() {
    await Promise.all(
      replicas.map(async ({ client, keep }, index) => {
        for (const _ of numbered(10)) {
          await ledger.send(client, `via${index}`);
          await keep(`note${notes.push(`note${notes.length + 1}`)}`);
        }
      }),
    );
    for (const [one, other] of [replicas, replicas.toReversed()]) {
      const value = `after ${ledger.acknowledged.length}`;
      await one.client.config.set({ items: [{ name: "greeting", value }] });
      expect(await valuesOf(other.client, "greeting")).toEqual([value]);
      expect((await other.keep("")).notes.sort()).toEqual(notes.toSorted());
      const stream = await openStream(one.client.events);
      await other.client.events.interrupt({ clientId: stream.id });
      expect(await stream.names()).toEqual([]);
      await ledger.send(one.client, "meanwhile");
      const resumed = await openStream(other.client.events, { clientId: stream.id });
      expect(await resumed.names(1)).toEqual(ledger.acknowledged.slice(-1));
      await resumed.leave();
    }
  }

  for (const index of [0, 1]) {
    expect(await replicas[index].stop("SIGTERM")).toBe(0);
    await ledger.send(replicas[1 - index].client, "meanwhile");
    replicas[index] = await start(repository, index);
    await useBoth();
  }
  const count = ledger.acknowledged.length;
  await eventually(() => expect(hearers.map(({ heard }) => heard.length)).toEqual([count, count, count]));
  ledger.check(hearers[0].heard);
  for (const { heard } of hearers) expect(heard).toEqual(hearers[0].heard);
});

test("the release's build manifest tells our build which files are stale, and which are the user's", async () => {
  const project = userProject({
    "grpckit.toml": 'proto_paths = ["proto"]\nts_out = "gen"\npython_out = "py"\n',
    "proto/kept.proto": proto("message Kept {}"),
    "proto/gone.proto": proto("message Gone {}"),
    "gen/mine_pb.ts": "// Written by hand.\n",
  });
  await project.output(process.execPath, [join(release, "dist/cli/main.js"), "build"]);
  const outputs = () => [...project.list("gen"), ...project.list("py")];
  const built = outputs();
  expect(built).toEqual(expect.arrayContaining(["gone_pb.ts", "gone_pb2.py"]));
  rmSync(project.path("proto/gone.proto"));
  expect(await project.grpckit("build")).toMatchObject({ code: 0 });
  expect(built.filter((name) => !outputs().includes(name))).toEqual(
    built.filter((name) => name.startsWith("gone")),
  );
  expect(await project.grpckit("clean")).toMatchObject({ code: 0 });
  expect(project.list("gen")).toEqual(["mine_pb.ts"]);
});
