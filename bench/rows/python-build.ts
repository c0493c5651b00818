// Generating Python with type stubs, as whole commands.
import { existsSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { checkerPython } from "../../test/interop/python/environments.ts";
import { currentPython } from "../../test/interop/support/install.ts";
import { runOn } from "../harness/cores.ts";
import type { Lab } from "../harness/lab.ts";
import { interleave, timed } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";
import { verify } from "../work.ts";
import { aiplatform, aiplatformFiles, googleProtos } from "./aiplatform.ts";

const names = aiplatformFiles.map((path) => relative(googleProtos, path));

/** Times a command, which must leave a module and a stub for every schema, and for every service. */
async function timedBuild(output: string, command: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const ms = await timed(() => runOn("measured", command, env));
  for (const name of names) {
    const modules = name.endsWith("_service.proto") ? ["_pb2", "_pb2_grpc"] : ["_pb2"];
    for (const ending of modules.flatMap((module) => [`${module}.py`, `${module}.pyi`])) {
      const path = join(output, name.replace(/\.proto$/, ending));
      verify(existsSync(path), `${path} is missing`);
    }
  }
  return ms;
}

export async function* pythonBuild(lab: Lab): AsyncIterable<Comparison> {
  const [python, plugins] = [await currentPython(), dirname(await checkerPython())];
  const ours = (output: string, cache: string): Promise<number> => {
    const args = ["build", aiplatform, "-I", googleProtos, "--python-out", output, "--no-config", "--quiet"];
    return timedBuild(output, [process.execPath, "dist/cli/main.js", ...args], { GRPCKIT_CACHE_DIR: cache });
  };
  const theirs = (output: string): Promise<number> => {
    const outputs = ["python", "grpc_python", "mypy", "mypy_grpc"].map((name) => `--${name}_out=${output}`);
    const command = [python, "-m", "grpc_tools.protoc", `-I${googleProtos}`, ...outputs, ...names];
    return timedBuild(output, command, { PATH: `${plugins}:${process.env.PATH}` });
  };

  const built = [lab.folder(), lab.folder()] as const;
  await ours(...built);
  // This also lets Python compile its modules.
  await theirs(lab.folder());
  const times = await interleave(lab.longRounds, {
    cold: () => ours(lab.folder(), lab.folder()),
    unchanged: () => ours(...built),
    theirs: () => theirs(lab.folder()),
  });
  const common = {
    unit: "ms",
    baseline: ["grpcio-tools with mypy-protobuf", times.theirs],
    speedUp: true,
  } as const;
  yield { ...common, work: "Python for aiplatform/v1", measured: times.cold, target: { atLeast: 2 } };
  yield { ...common, work: "The same, nothing changed", measured: times.unchanged, target: { atLeast: 10 } };
}
