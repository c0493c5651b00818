import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished } from "vitest";
import { env } from "./installs.ts";

/** Starts a command line that keeps running, in a process group of its own, which is ended with the test. */
export function keepRunning(cwd, line) {
  const child = spawn("bash", ["-ec", line], { cwd, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  let unread = "";
  let running = true;
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      unread += text;
    });
  }
  const ended = once(child, "close").then(([code]) => {
    running = false;
    return code;
  });
  const stop = (signal = "SIGINT") => {
    try {
      if (running) process.kill(-child.pid, signal);
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
    return ended;
  };
  onTestFinished(() => stop("SIGKILL"));
  return {
    ended,
    /** As Ctrl-C does. */
    stop,
    /** Waits for this in the output that no earlier wait has passed, and gives the match. */
    async says(pattern) {
      await expect.poll(() => unread, { interval: 50, timeout: 120_000 }).toMatch(pattern);
      const match = pattern.exec(unread);
      unread = unread.slice(match.index + match[0].length);
      return match;
    },
  };
}
