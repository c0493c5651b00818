import { type handleUnaryCall, Server } from "@grpc/grpc-js";
import { obey } from "./commands.ts";
import { bindLoopback } from "./grpc-js-bind.ts";
import { benchService, blobsService } from "./proto-loader-service.ts";

const echo: handleUnaryCall<object, object> = ({ request }, reply) => reply(null, request);

const server = new Server();
server.addService(benchService, { Small: echo, Medium: echo });
server.addService(blobsService, { Large: echo });
await obey({ listen: () => bindLoopback(server) });
