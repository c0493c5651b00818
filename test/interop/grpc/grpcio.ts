// Python's grpcio as a client and as a server. Neither gets an environment, and so no proxy.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { promisify } from "node:util";
import { currentPython } from "../support/install.ts";
import { testingFile, testingRoot } from "./test-service.ts";

const testing = { root: testingRoot, file: testingFile };

async function commandFor(program) {
  const python = await currentPython();
  const bytecode = `pycache_prefix=${join(python, "../../bytecode")}`;
  return [python, ["-X", bytecode, join(import.meta.dirname, "peer", program)]];
}

/**
 * Makes calls to a loopback port or a target, each `[full method name, ...requests as JSON]`. The outcome of each is its responses, or its
 * status. The schema is `TestService`'s, unless `root` and `file` name another.
 */
export async function callFromPython(where, calls, options = {}) {
  const target = typeof where === "number" ? `127.0.0.1:${where}` : where;
  const running = promisify(execFile)(...(await commandFor("client.py")), { env: {}, maxBuffer: 1 << 26 });
  running.child.stdin.end(JSON.stringify({ ...testing, target, calls, ...options }));
  return JSON.parse((await running).stdout);
}

/** Serves `TestService`. Takes `compression`, `tls` and `address`. */
export async function startPythonServer(options = {}) {
  const [python, args] = await commandFor("server.py");
  const child = spawn(python, [...args, JSON.stringify({ ...testing, ...options })], { env: {} });
  let stderr = "";
  child.stderr.on("data", (text) => {
    stderr += text;
  });
  const closed = once(child, "close");
  const port = await new Promise((resolve, reject) => {
    child.stdout.once("data", (line) => resolve(Number(line)));
    closed.then(() => reject(new Error(`the Python server has ended:\n${stderr}`)), reject);
  });
  const stop = async () => {
    child.stdin.end();
    await closed;
  };
  return { port, stop, [Symbol.asyncDispose]: stop };
}
