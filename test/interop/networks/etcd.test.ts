// Our client, with default options, against Debian's etcd and with the schemas of its source package.
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { type ClientServices, loadSchema, RpcClient, StatusCode } from "../../../src/index.ts";
import { collect, unusedPort } from "../../support/echo.ts";
import { googleProtos } from "../../support/pubsub.ts";
import { requestQueue } from "../../support/request-queue.ts";
import { unpackDebian } from "../support/install.ts";
import { startDaemon } from "./daemon.ts";

let program: string;
let services: ClientServices;

beforeAll(async () => {
  program = await unpackDebian("etcd-server", "usr/bin/etcd");
  const etcd = await unpackDebian("golang-etcd-server-dev", "usr/share/gocode/src/go.etcd.io");
  const gogo = await unpackDebian(
    "golang-github-gogo-protobuf-dev",
    "usr/share/gocode/src/github.com/gogo/protobuf",
  );
  const schema = await loadSchema(join(etcd, "etcd/etcdserver/etcdserverpb/rpc.proto"), {
    includeDirs: [etcd, gogo, googleProtos],
  });
  const names = ["KV", "Watch", "Maintenance"];
  services = Object.fromEntries(names.map((name) => [name.toLowerCase(), schema.service(name)]));
});

/** One member, which takes clients on loopback and on a socket. It wants a socket's name to look like host:port. */
async function startEtcd() {
  const port = `127.0.0.1:${await unusedPort()}`;
  const peers = "unix://localhost:2";
  const flags = {
    "listen-client-urls": `http://${port},unix://localhost:1`,
    "advertise-client-urls": `http://${port}`,
    "listen-peer-urls": peers,
    "initial-advertise-peer-urls": peers,
    "initial-cluster": `default=${peers}`,
    "enable-grpc-gateway": false,
    "log-outputs": "stderr",
  };
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const { folder } = await startDaemon(program, args, { ready: /ready to serve client requests/ });
  return { loopback: port, "a Unix socket": `unix:${join(folder, "localhost:1")}` };
}

const bytes = (text) => Buffer.from(text);
const textOf = (value) => Buffer.from(value).toString();

describe.each(["loopback", "a Unix socket"])("over %s", (link) => {
  async function connect() {
    const client = RpcClient.create({ addresses: [(await startEtcd())[link]], services });
    onTestFinished(() => client.close());
    return client;
  }

  test("keys are written, read, watched and backed up", async () => {
    const { kv, watch, maintenance } = await connect();
    const key = bytes("größe");
    const watching = watch.watch(requestQueue({ requestUnion: { case: "createRequest", value: { key } } }));
    expect((await watching.next()).value.created).toBe(true);

    const value = "XL".repeat(500_000);
    const { header } = await kv.put({ key, value: bytes(value) });
    const { kvs } = await kv.range({ key });
    expect(kvs.map((pair) => [textOf(pair.value), pair.modRevision])).toEqual([[value, header.revision]]);
    expect((await watching.next()).value.events.map((event) => textOf(event.kv.value))).toEqual([value]);
    await watching.return();

    const parts = await collect(maintenance.snapshot({}));
    expect(Buffer.concat(parts.map(({ blob }) => blob)).includes(value)).toBe(true);
  });

  test("its errors arrive with their status", async () => {
    const { kv } = await connect();
    await expect(kv.range({ key: bytes("a"), revision: 99 })).rejects.toMatchObject({
      code: StatusCode.OUT_OF_RANGE,
      message: expect.stringContaining("future revision"),
    });
    await expect(kv.put({ key: bytes("a"), value: new Uint8Array(5_000_000) })).rejects.toMatchObject({
      code: StatusCode.RESOURCE_EXHAUSTED,
    });
  });
});
