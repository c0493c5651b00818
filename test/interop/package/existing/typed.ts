// Compiled as CommonJS and as an ES module, by each TypeScript, and then run.
import { RpcClient, RpcServer } from "grpckit";
import { Health } from "grpckit/api";
import { startTestServer, type TestRig } from "grpckit/testing";
import { Notes } from "./gen/notes_pb.js";

let server: RpcServer;
let client: RpcClient;
let rig: TestRig;

async function main(): Promise<void> {
  const manager = { one: () => ({ id: 7n }) };
  server = await RpcServer.start({
    host: "127.0.0.1",
    port: 0,
    services: [{ name: "notes", service: Notes, manager }],
  });
  const typed = RpcClient.create({ addresses: server.addresses, services: { notes: Notes, health: Health } });
  const id: bigint = (await typed.notes.one({})).id;
  // @ts-expect-error The field is `service`.
  void (() => typed.health.check({ servise: "" }));
  client = typed;
  rig = await startTestServer({ services: [{ name: "notes", service: Notes, manager }] });
  console.log(`${id} ${(await client.notes.one({})).id} ${(await rig.client.notes.one({})).id}`);
  client.close();
  await Promise.all([server.shutdown(), rig.close()]);
}

void main();
