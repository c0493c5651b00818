import { loadSchemaSync, RpcClient } from "grpckit";
import { apiVersion, order, schemaPath } from "../work.ts";
import { type BenchClient, clientWork } from "./client-work.ts";
import { obey } from "./commands.ts";

const bench = { service: loadSchemaSync(schemaPath).service("Bench"), apiVersion };
const client = RpcClient.create({ host: "127.0.0.1", port: Number(process.argv[2]), services: { bench } });
await obey(clientWork(client.bench as unknown as BenchClient, order(BigInt)));
