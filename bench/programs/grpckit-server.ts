// Our server as users get it: a workspace, every built-in service, version checks and the default log level.
import { type DynamicMessage, loadSchemaSync, type Middleware, RpcServer } from "grpckit";
import { apiVersion, repeated, type ServerVariant, schemaPath } from "../work.ts";
import { obey } from "./commands.ts";

const schema = loadSchemaSync(schemaPath);
const echo = (request: DynamicMessage): DynamicMessage => request;
const transfer = ({ replySize }: DynamicMessage): object => ({ data: new Uint8Array(Number(replySize)) });

const passThrough: Middleware = async function* (call, next) {
  yield* next(call);
};

let shutdown: (() => Promise<void>) | undefined;

await obey({
  async listen(
    workspace: string,
    proxy: boolean,
    { middleware = 0, validation = false, settings }: ServerVariant,
  ): Promise<number> {
    const served = proxy ? { proxy } : { manager: { small: echo, medium: echo, down: repeated } };
    const bench = (validation ? loadSchemaSync("bench/validated.proto") : schema).service("Bench");
    const server = await RpcServer.start({
      host: "127.0.0.1",
      port: 0,
      folders: { workspace },
      cliConfig: settings,
      withEvents: true,
      withValidation: validation,
      middleware: Array(middleware).fill(passThrough),
      services: [
        { name: "bench", service: bench, apiVersion, ...served },
        { name: "blobs", service: schema.service("Blobs"), apiVersion, manager: { large: echo, transfer } },
      ],
    });
    shutdown = () => server.shutdown();
    return server.port;
  },
  close: () => shutdown?.(),
});
