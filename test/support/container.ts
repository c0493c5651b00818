import { mkdtempSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";

/**
 * A container's limits on descriptors and memory, for the command that `wrapper` is put before. The kernel enforces
 * both, through a control group inside the test's own. That takes root and cgroups version 1: elsewhere the command
 * is only shown the limit on memory, `isEnforced` is false, and the test must check the peak itself.
 */
export function container({ memory, descriptors }) {
  const group = newMemoryGroup();
  if (group) writeFileSync(join(group, "memory.limit_in_bytes"), String(memory));
  const limit = group ? 'echo $$ > "$0/cgroup.procs"' : showLimit(memory);
  const shell = ["sh", "-c", `set -e; ${limit}; ulimit -n ${descriptors}; exec "$@"`, group ?? "sh"];
  return {
    wrapper: group ? shell : ["unshare", "--map-root-user", "--mount", ...shell],
    isEnforced: !!group,
  };
}

function newMemoryGroup() {
  const [, own] = /^\d+:memory:(.*)$/m.exec(readFileSync("/proc/self/cgroup", "utf8")) ?? [];
  if (own === undefined) return undefined;
  try {
    const group = mkdtempSync(join("/sys/fs/cgroup/memory", own, "grpckit-test-"));
    // A group can go only once the kernel has taken the last of its processes out.
    onTestFinished(() => expect.poll(() => rmdirSync(group), { timeout: 10_000 }).toBeUndefined());
    return group;
  } catch (error) {
    if (["EACCES", "EROFS", "ENOENT"].includes(error.code)) return undefined;
    throw error;
  }
}

/** Stand-ins for the files of both versions of cgroups, by which Node sizes its heap. */
function showLimit(memory) {
  return `
    mount -t tmpfs tmpfs /sys/fs/cgroup
    one="/sys/fs/cgroup/memory$(sed -n 's/^[0-9]*:memory://p' /proc/self/cgroup)"
    two="/sys/fs/cgroup$(sed -n 's/^0:://p' /proc/self/cgroup)"
    mkdir -p "$one" "$two"
    for file in "$one/memory.limit_in_bytes" "$one/memory.soft_limit_in_bytes" "$two/memory.max" "$two/memory.high"
    do echo ${memory} > "$file"; done`;
}
