/**
 * Put before a command, this shows it a container's limits: on descriptors, and on memory in both versions of
 * cgroups. Node sizes its heap by the latter. The files are stand-ins in a mount namespace of the command's own, and
 * nothing enforces them, so a test must check the peak itself.
 */
export function inContainer({ memory, descriptors }) {
  const script = `
    set -e
    mount -t tmpfs tmpfs /sys/fs/cgroup
    one="/sys/fs/cgroup/memory$(sed -n 's/^[0-9]*:memory://p' /proc/self/cgroup)"
    two="/sys/fs/cgroup$(sed -n 's/^0:://p' /proc/self/cgroup)"
    mkdir -p "$one" "$two"
    for file in "$one/memory.limit_in_bytes" "$one/memory.soft_limit_in_bytes" "$two/memory.max" "$two/memory.high"
    do echo ${memory} > "$file"; done
    ulimit -n ${descriptors}
    exec "$@"`;
  return ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"];
}
