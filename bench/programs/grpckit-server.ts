import { RpcServer } from "grpckit";
import { obey } from "./commands.ts";
import { grpckitOptions } from "./grpckit-options.ts";

let server: RpcServer | undefined;

await obey({
  async listen(workspace: string, proxy: boolean): Promise<number> {
    server = await RpcServer.start(grpckitOptions(workspace, proxy));
    return server.port;
  },
  close: () => server?.shutdown(),
});
