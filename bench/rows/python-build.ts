// Generating Python with type stubs, as whole commands.
import { appendFileSync, cpSync, existsSync, readFileSync } from "node:fs";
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

/** One of the largest services. */
const editedService = "job_service";

/** Times a command, which must leave a module and a stub for every schema, and for every service. */
async function timedBuild(output: string, command: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const ms = await timed(() => runOn("both", command, env));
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
  // Both sides read a copy, which can be edited.
  const copy = lab.folder();
  const root = join(copy, relative(googleProtos, aiplatform));
  cpSync(aiplatform, root, { recursive: true });
  const includes = [`-I${copy}`, `-I${googleProtos}`];
  const ours = (output: string, cache: string): Promise<number> => {
    const args = ["build", root, ...includes, "--python-out", output, "--no-config", "--quiet"];
    return timedBuild(output, [process.execPath, "dist/cli/main.js", ...args], { GRPCKIT_CACHE_DIR: cache });
  };
  const theirs = (output: string): Promise<number> => {
    const outputs = ["python", "grpc_python", "mypy", "mypy_grpc"].map((name) => `--${name}_out=${output}`);
    const command = [python, "-m", "grpc_tools.protoc", ...includes, ...outputs, ...names];
    return timedBuild(output, command, { PATH: `${plugins}:${process.env.PATH}` });
  };

  const built = [lab.folder(), lab.folder()] as const;
  await ours(...built);
  // This also lets Python compile its modules.
  await theirs(lab.folder());
  let edits = 0;
  const times = await interleave(lab.rounds, {
    cold: () => ours(lab.folder(), lab.folder()),
    async edited() {
      const message = `Added${++edits}`;
      appendFileSync(join(root, `${editedService}.proto`), `message ${message} { string name = 1; }\n`);
      const ms = await ours(...built);
      const stub = join(built[0], relative(copy, root), `${editedService}_pb2.pyi`);
      verify(readFileSync(stub, "utf8").includes(`class ${message}(`), "the edit was not built");
      return ms;
    },
    unchanged: () => ours(...built),
    theirs: () => theirs(lab.folder()),
  });
  const common = {
    unit: "ms",
    baseline: ["grpcio-tools with mypy-protobuf", times.theirs],
    speedUp: true,
  } as const;
  yield { ...common, work: "Python for aiplatform/v1", measured: times.cold, target: { atLeast: 1.3 } };
  yield {
    ...common,
    work: "The same, after an edit to one service",
    measured: times.edited,
    target: { atLeast: 3 },
  };
  yield { ...common, work: "The same, nothing changed", measured: times.unchanged, target: { atLeast: 10 } };
}
