import { join, resolve } from "node:path";
import { protocPath } from "../../src/schema/compile/protoc.ts";
import { goBuild, goTool, grpcGo } from "../../test/interop/support/install.ts";
import { type Core, runOn } from "./cores.ts";
import type { Lab, Server } from "./lab.ts";
import type { Program } from "./program.ts";

/** Starts programs/grpc-go.go, with generated messages. As a client it is given the server that it calls. */
export async function goProgram(lab: Lab, core: Core, server?: Server): Promise<Program> {
  const plugin = await goTool("google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12");
  const generated = lab.folder();
  const output = [`--go_out=${generated}`, "--go_opt=paths=source_relative,Mbench.proto=bench/peer;main"];
  await runOn("load", [protocPath(), `--plugin=${plugin}`, "-Ibench", ...output, "bench.proto"]);
  const sources = [resolve("bench/programs/grpc-go.go"), join(generated, "bench.pb.go")];
  return lab.start("grpc-go", core, [await goBuild("bench", sources, [grpcGo]), `${server?.port ?? ""}`]);
}

export async function goServer(lab: Lab, core: Core = "measured"): Promise<Server> {
  const program = await goProgram(lab, core);
  return { program, port: await program.ask<number>("listen"), startsWarm: true };
}
