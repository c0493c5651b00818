import { once } from "node:events";
import { createServer } from "node:http2";
import type { AddressInfo } from "node:net";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { loadSchemaSync } from "grpckit";
import { schemaPath } from "../work.ts";
import { obey } from "./commands.ts";

const bench = loadSchemaSync(schemaPath).service("Bench");
const echo = (request: object): object => request;

const routes = connectNodeAdapter({
  routes: (router) => router.service(bench, { small: echo, medium: echo } as never),
});
const server = createServer(routes);

await obey({
  async listen(): Promise<number> {
    await once(server.listen(0, "127.0.0.1"), "listening");
    return (server.address() as AddressInfo).port;
  },
});
