import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";

export const main = join(import.meta.dirname, "../../dist/cli/main.js");
export const shopProto = join(import.meta.dirname, "../cases/schema/shop.proto");

const cache = join(import.meta.dirname, "../../node_modules/.cache/grpckit");

/** Starts a Node program that is ended with the test. Its stdin stays open, as under a careless parent. */
export function startNode(args, { cwd = undefined, env = {} } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(RPC_|NODE_TEST|NODE_PATH)/.test(name));
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), GRPCKIT_CACHE_DIR: cache, ...env },
  });
  const output = { stdout: "", stderr: "" };
  const written = new EventEmitter();
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
      written.emit("text");
    });
  }
  child.stdin.on("error", () => {});
  const ended = once(child, "close").then(([code]) => ({ code, ...output }));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await ended;
  });
  return {
    child,
    ended,
    /** Waits until the program has written this, and gives the match. */
    async says(pattern) {
      const said = () => output.stdout + output.stderr;
      let running = true;
      const stopped = ended.then(() => {
        running = false;
      });
      while (running && !pattern.test(said())) await Promise.race([stopped, once(written, "text")]);
      expect(said()).toMatch(pattern);
      return said().match(pattern);
    },
  };
}

export const start = (args, options = {}) => startNode([main, ...args], options);

/** Runs the command to its end. */
export function grpckit(args, { input = undefined, ...options } = {}) {
  const { child, ended } = start(args, options);
  if (input !== undefined) child.stdin.end(input);
  return ended;
}

/** The output of a command that must succeed. */
export async function outputOf(args, options = {}) {
  const { code, stdout, stderr } = await grpckit(args, options);
  expect(code, stderr).toBe(0);
  return stdout;
}

export const linesOf = (stdout) =>
  stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** The JSON documents that a command prints. */
export const documentsOf = async (args, options = {}) => linesOf(await outputOf(args, options));
