import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { cli } from "../support/user-project.ts";

/** Starts `grpckit store …`. `ended` resolves with its exit code and its output. */
export function startStoreCommand(...args) {
  const child = spawn(process.execPath, [cli, "store", ...args.map(String)]);
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output)) child[name].on("data", (chunk) => (output[name] += chunk));
  onTestFinished(() => void child.kill("SIGKILL"));
  return { child, output, ended: once(child, "close").then(([code]) => ({ code, ...output })) };
}

export function storeCommand(...args) {
  return startStoreCommand(...args).ended;
}
