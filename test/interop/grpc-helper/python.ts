// The real grpc-helper, in processes that a test drives. See peer/main.py for the commands.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { afterAll, beforeAll } from "vitest";
import { deferred } from "../../../src/base/deferred.ts";
import { grpcHelperPython } from "./environment.ts";

const here = import.meta.dirname;

/** Prepares grpc-helper for a test file. Returns the function that starts a process with it. */
export function useGrpcHelper() {
  let python: string;
  let scratch: string;
  const peers = [];

  beforeAll(async () => {
    python = await grpcHelperPython();
    scratch = mkdtempSync(join(tmpdir(), "grpckit-helper-"));
    const includes = [`-I${here}`, `-I${join(here, "../../../proto")}`];
    const outputs = [`--python_out=${scratch}`, `--grpc_python_out=${scratch}`];
    await promisify(execFile)(python, ["-m", "grpc_tools.protoc", ...includes, ...outputs, "sample.proto"]);
  });

  afterAll(async () => {
    await Promise.all(peers.map((peer) => peer.kill()));
    if (scratch) rmSync(scratch, { recursive: true, force: true });
  });

  return () => {
    const peer = startPeer(python, scratch);
    peers.push(peer);
    return peer;
  };
}

/** One process holds one server at most, since grpc-helper's settings and loggers are process-wide. */
function startPeer(python, scratch) {
  const env = { PYTHONPATH: scratch, PYTHONPYCACHEPREFIX: join(python, "../../bytecode") };
  const child = spawn(python, [join(here, "peer/main.py")], { env });
  const waiting = new Map();
  let lastId = 0;
  let stderr = "";
  child.stderr.on("data", (text) => {
    stderr += text;
  });
  createInterface({ input: child.stdout }).on("line", (line) => {
    const { id, result, error } = JSON.parse(line);
    if (error) waiting.get(id).reject(new Error(error));
    else waiting.get(id).resolve(result);
    waiting.delete(id);
  });
  const closed = once(child, "close").then(() => {
    for (const { reject } of waiting.values()) reject(new Error(`Python has ended:\n${stderr}`));
  });

  function run(command, args = {}) {
    const answer = deferred();
    waiting.set(++lastId, answer);
    child.stdin.write(`${JSON.stringify({ id: lastId, command, args })}\n`);
    return answer.promise;
  }

  async function kill() {
    child.kill("SIGKILL");
    await closed;
  }

  return {
    run,
    kill,
    [Symbol.asyncDispose]: kill,
    /** Starts its server, and gives the port. */
    serve: (role, options = {}) => {
      return run("serve", { role, workspace: mkdtempSync(join(scratch, "workspace-")), ...options });
    },
    /** Calls `service.method` through grpc-helper's client. */
    call: (port, path, request = {}, apiVersion = undefined) => {
      return run("call", { port, path, request, api_version: apiVersion });
    },
  };
}
