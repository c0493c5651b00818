import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";

/** What is measured has one core to itself. Whatever feeds it, or answers it, has another. A build gets both. */
export type Core = "measured" | "load" | "both";

/** The arguments with which `taskset` runs a command on a core. */
export function pinned(core: Core, command: readonly string[]): string[] {
  // The first and the last, since neighbours are often two threads of one core.
  const allowed = /Cpus_allowed_list:\s*(.*)/
    .exec(readFileSync("/proc/self/status", "utf8"))?.[1]
    ?.match(/\d+/g);
  if (!allowed || allowed.length < 2) throw new Error("the benchmarks need two cores");
  const [load, measured] = [allowed[0], allowed.at(-1)];
  return ["-c", `${{ load, measured, both: [load, measured] }[core]}`, ...command];
}

/** Runs a command to its end, and gives what it printed. */
export async function runOn(
  core: Core,
  command: readonly string[],
  env: NodeJS.ProcessEnv = {},
  timeoutMs = 120_000,
): Promise<string> {
  const options = { env: { PATH: process.env.PATH, ...env }, timeout: timeoutMs, maxBuffer: 1 << 26 };
  return (await promisify(execFile)("taskset", pinned(core, command), options)).stdout;
}
