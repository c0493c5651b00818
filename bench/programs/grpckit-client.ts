import { loadSchemaSync, RpcClient } from "grpckit";
import { apiVersion, order, schemaPath, verify } from "../work.ts";
import { type BenchClient, clientWork } from "./client-work.ts";
import { obey } from "./commands.ts";

const schema = loadSchemaSync(schemaPath);
const services = {
  bench: { service: schema.service("Bench"), apiVersion },
  blobs: { service: schema.service("Blobs"), apiVersion },
};
const client = RpcClient.create({ host: "127.0.0.1", port: Number(process.argv[2]), services });
const blobs = client.blobs as unknown as { transfer(request: object): Promise<{ data: Uint8Array }> };

await obey({
  ...clientWork(client.bench as unknown as BenchClient, order(BigInt)),

  /** Gives the milliseconds of one call. */
  async transfer(up: number, down: number): Promise<number> {
    const request = { data: new Uint8Array(up), replySize: down };
    const startedMs = performance.now();
    verify((await blobs.transfer(request)).data.length === down, "a transfer's size");
    return performance.now() - startedMs;
  },
});
