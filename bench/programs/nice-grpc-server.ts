import { createServer } from "nice-grpc";
import { streamLength } from "../work.ts";
import { obey } from "./commands.ts";
import { benchService } from "./proto-loader-service.ts";

const echo = async (request: object): Promise<object> => request;

async function* down(request: object): AsyncIterable<object> {
  for (let sent = 0; sent < streamLength; sent++) yield request;
}

const server = createServer();
// Without generated code, nice-grpc cannot tell the kinds of method apart.
server.add(benchService, { Small: echo, Medium: echo, Down: down } as never);
await obey({ listen: () => server.listen("127.0.0.1:0") });
