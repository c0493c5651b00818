// The least that a grpc-js server can hold: no schema and no codec.
import { type handleUnaryCall, Server } from "@grpc/grpc-js";
import { obey } from "./commands.ts";
import { bindLoopback } from "./grpc-js-bind.ts";

const same = (bytes: Buffer): Buffer => bytes;
const echo: handleUnaryCall<Buffer, Buffer> = ({ request }, reply) => reply(null, request);

const server = new Server();
server.register("/bench.Bench/Small", echo, same, same, "unary");
await obey({ listen: () => bindLoopback(server) });
