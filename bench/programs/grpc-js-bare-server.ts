// The least that a grpc-js server can hold: no schema and no codec.
import { Server } from "@grpc/grpc-js";
import { obey } from "./commands.ts";
import { bindLoopback, registerBytes } from "./grpc-js-bind.ts";

const server = new Server();
registerBytes(server, "/bench.Bench/Small", ({ request }, reply) => reply(null, request));
await obey({ listen: () => bindLoopback(server) });
