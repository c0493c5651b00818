// Node has no file locks, and a process id proves nothing: ids are reused, and in containers they are all 1.
// So a server listens on a Unix socket in its workspace, and it is alive exactly while that answers.
// Each contender listens first and then looks for others, so two can never both find themselves alone.
import { createHash, randomBytes } from "node:crypto";
import { mkdtemp, readdir, realpath, rm, symlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { askHolder, type Holder, hold, type Lock } from "./lock-socket.ts";

/** A folder where sockets named `PREFIX-PID-RANDOM` may be. */
interface Place {
  readonly folder: string;
  readonly prefix: string;
}

/** macOS allows 103 bytes, and Node cuts a longer address short without a word. */
const longestAddress = 100;
const attempts = 4;
const mostTries = 40;

/** Takes a workspace for this process alone, or throws `ERROR_ITEM_BUSY`. A server that drains is waited for. */
export async function lockWorkspace(workspace: string, warn: (message: string) => void): Promise<Lock> {
  const folder = await realpath(workspace);
  const key = `grpckit-${createHash("sha256").update(folder).digest("hex").slice(0, 16)}`;
  for (let refusals = 0, tries = 1; ; tries++) {
    const { lock, holder } = await (process.platform === "win32" ? tryPipe(key) : trySockets(folder, key));
    if (!holder) {
      if (!lock) warn(`cannot lock ${workspace}: make sure that no other server uses it`);
      return lock ?? { announceRelease() {}, release: async () => {} };
    }
    if (holder.draining) {
      const seconds = Math.ceil(holder.draining.withinMs / 1000);
      warn(`waiting up to ${seconds} s for ${holder.name}, which is draining, to leave ${workspace}`);
      if (!(await holder.draining.left()))
        throw inUse(workspace, `${holder.name}, which has not finished draining`);
    } else {
      if (!holder.contending) refusals++;
      if (refusals === attempts || tries >= mostTries) throw inUse(workspace, holder.name);
      // Two that start together both step back.
      await setTimeout(Math.random() * 25 * Math.min(tries, 8));
    }
  }
}

/** The lock, or who is in the way, or neither where there is no place for a lock. */
interface Attempt {
  readonly lock?: Lock;
  readonly holder?: Holder;
}

async function tryPipe(key: string): Promise<Attempt> {
  const pipe = `\\\\.\\pipe\\${key}`;
  try {
    return { lock: await hold(pipe) };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    return { holder: (await askHolder(pipe, "another server")) ?? { name: "another server" } };
  }
}

async function trySockets(folder: string, key: string): Promise<Attempt> {
  // The second place serves a workspace that is read-only, full or unable to hold a socket.
  const places: Place[] = [
    { folder, prefix: ".lock" },
    { folder: tmpdir(), prefix: key },
  ];
  const suffix = `${process.pid}-${randomBytes(4).toString("hex")}`;
  let contending = true;
  const lock = await holdInFirst(places, suffix, (path) => hold(path, () => contending));
  const holder = await findHolder(places, suffix);
  contending = holder !== undefined;
  if (!holder) return { lock };
  await lock?.release();
  return { holder };
}

async function holdInFirst(
  places: readonly Place[],
  suffix: string,
  listen: typeof hold,
): Promise<Lock | undefined> {
  for (const { folder, prefix } of places) {
    const name = `${prefix}-${suffix}`;
    const lock = await withAddress(folder, name, listen).catch(() => undefined);
    if (lock) return { ...lock, release: () => lock.release().then(() => remove(join(folder, name))) };
  }
  return undefined;
}

/** Another live server, if there is one. Removes what dead ones have left. */
async function findHolder(places: readonly Place[], ownSuffix: string): Promise<Holder | undefined> {
  for (const { folder, prefix } of places) {
    for (const name of await readdir(folder).catch(() => [])) {
      const pid = name.startsWith(prefix) && /^-(\d+)-[0-9a-f]{8}$/.exec(name.slice(prefix.length))?.[1];
      if (!pid || name.endsWith(ownSuffix)) continue;
      const holder = await withAddress(folder, name, (path) =>
        askHolder(path, `another server (process ${pid})`),
      );
      if (holder) return holder;
      await remove(join(folder, name));
    }
  }
  return undefined;
}

/** Calls `use` with an address for a socket, by way of a link where its path is too long to be one. */
async function withAddress<T>(folder: string, name: string, use: (path: string) => Promise<T>): Promise<T> {
  const path = join(folder, name);
  if (Buffer.byteLength(path) <= longestAddress) return use(path);
  const detour = await mkdtemp(join(tmpdir().length > 40 ? "/tmp" : tmpdir(), "gk-"));
  try {
    await symlink(folder, join(detour, "w"));
    return await use(join(detour, "w", name));
  } finally {
    await rm(detour, { recursive: true, force: true });
  }
}

/** A socket that cannot be removed, as on a read-only disk, is in nobody's way. */
function remove(path: string): Promise<void> {
  return rm(path, { force: true }).catch(() => {});
}

function inUse(workspace: string, holder: string): RpcException {
  return new RpcException(
    `the workspace ${workspace} is in use by ${holder}. ` +
      "Give each server a workspace of its own, or share their state through rpc-store-url.",
    ResultCode.ERROR_ITEM_BUSY,
  );
}
