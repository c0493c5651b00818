// Our server with only its transport exchanged: grpc-js hands the bytes of unary calls to the pipeline.
import { Server } from "@grpc/grpc-js";
import { assemble } from "../../src/app/assemble.ts";
import { pathOf } from "../../src/core/call.ts";
import { obey } from "./commands.ts";
import { bindLoopback, registerBytes } from "./grpc-js-bind.ts";
import { GrpcJsCall } from "./grpc-js-call.ts";
import { grpckitOptions } from "./grpckit-options.ts";

await obey({
  async listen(workspace: string): Promise<number> {
    // What is opened goes with the process.
    const owner = { onClose() {}, stop() {} };
    const { pipeline, roster, contextFor } = await assemble(grpckitOptions(workspace, false) as never, owner);
    await roster.load(contextFor);
    const server = new Server();
    for (const { method } of pipeline.routes) {
      if (method.methodKind !== "unary") continue;
      registerBytes(server, pathOf(method), (call, reply) => pipeline.accept(new GrpcJsCall(call, reply)));
    }
    return bindLoopback(server);
  },
});
