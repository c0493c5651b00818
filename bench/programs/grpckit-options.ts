import { type DynamicMessage, loadSchemaSync, type RpcServerOptions } from "grpckit";
import { apiVersion, repeated, schemaPath } from "../work.ts";

const echo = (request: DynamicMessage): DynamicMessage => request;

/** Our server as users get it: a workspace, every built-in service, version checks and the default log level. */
export function grpckitOptions(workspace: string, proxy: boolean): RpcServerOptions {
  const served = proxy ? { proxy } : { manager: { small: echo, medium: echo, down: repeated } };
  return {
    host: "127.0.0.1",
    port: 0,
    folders: { workspace },
    withEvents: true,
    services: [
      { name: "bench", service: loadSchemaSync(schemaPath).service("Bench"), apiVersion, ...served },
    ],
  };
}
