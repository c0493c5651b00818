import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { tempFolder } from "./temp-folder.ts";

/** A disk of this size, such as `10m`, in a mount namespace that lasts as long as the test. */
export async function smallDisk(size) {
  const path = tempFolder();
  const script = `mount -t tmpfs -o size=${size} tmpfs "$0" && echo mounted && exec cat`;
  const holder = spawn("unshare", ["--map-root-user", "--mount", "sh", "-c", script, path], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  onTestFinished(() => void holder.kill());
  const [said] = await Promise.race([once(holder.stdout, "data"), once(holder, "exit")]);
  expect(String(said)).toBe("mounted\n");
  return {
    path,
    /** Put before a command, this runs it where the disk is. */
    enter: ["nsenter", "--target", `${holder.pid}`, "--user", "--mount", "--preserve-credentials"],
    /** A file of the disk, as it is reached from outside. */
    seen: (file) => join(`/proc/${holder.pid}/root`, path, file),
  };
}
