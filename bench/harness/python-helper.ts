import { join, resolve } from "node:path";
import { grpcHelperPython } from "../../test/interop/grpc-helper/environment.ts";
import { runOn } from "./cores.ts";
import type { Lab, Server } from "./lab.ts";

/** Starts Python's grpc-helper, as a server of `Bench` or as its proxy, held to loopback as in the tests. */
export async function pythonHelper(lab: Lab, proxy = false): Promise<Server> {
  const python = await grpcHelperPython();
  const generated = lab.folder();
  const env = {
    PYTHONPATH: `${generated}:${resolve("test/interop/grpc-helper/peer")}`,
    PYTHONPYCACHEPREFIX: join(python, "../../bytecode"),
  };
  const outputs = [`--python_out=${generated}`, `--grpc_python_out=${generated}`];
  await runOn("load", [python, "-m", "grpc_tools.protoc", "-Ibench", ...outputs, "bench.proto"], env);
  const program = lab.start("grpc-helper", "measured", [python, "bench/programs/helper_server.py"], env);
  return { program, port: await program.ask<number>("listen", lab.folder(), proxy), startsWarm: true };
}
