// Node has no file locks, and a process id proves nothing: ids are reused, and in containers they are all 1.
// So a server listens on a Unix socket in its workspace, and it is alive exactly while that answers.
// Each contender listens first and then looks for others, so two can never both find themselves alone.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, readdir, realpath, rm, symlink } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import type { Logger } from "../../core/logger.ts";
import { RpcException } from "../../core/rpc-exception.ts";

/** Gives a workspace up. */
export type Unlock = () => Promise<void>;

/** A folder where sockets named `PREFIX-PID-RANDOM` may be. */
interface Place {
  readonly folder: string;
  readonly prefix: string;
}

/** macOS allows 103 bytes, and Node cuts a longer address short without a word. */
const longestAddress = 100;
const attempts = 4;

/** Takes a workspace for this server alone, or throws `ERROR_ITEM_BUSY`. */
export async function lockWorkspace(workspace: string, logger: Logger): Promise<Unlock> {
  const folder = await realpath(workspace);
  const key = `grpckit-${createHash("sha256").update(folder).digest("hex").slice(0, 16)}`;
  if (process.platform === "win32") return lockByPipe(workspace, key);
  // The second place serves a workspace that is read-only, full or unable to hold a socket.
  const places: Place[] = [
    { folder, prefix: ".lock" },
    { folder: tmpdir(), prefix: key },
  ];
  for (let attempt = 1; ; attempt++) {
    const suffix = `${process.pid}-${randomBytes(4).toString("hex")}`;
    const unlock = await listenInFirst(places, suffix);
    const holder = await findHolder(places, suffix);
    if (holder === undefined) {
      if (!unlock) logger.warning(`cannot lock ${workspace}: make sure that no other server uses it`);
      return unlock ?? (async () => {});
    }
    await unlock?.();
    if (attempt === attempts) throw inUse(workspace, `another server (process ${holder})`);
    // Two that start together both step back.
    await setTimeout(Math.random() * 25 * attempt);
  }
}

async function lockByPipe(workspace: string, key: string): Promise<Unlock> {
  const server = await listen(`\\\\.\\pipe\\${key}`).catch((error) => {
    throw error.code === "EADDRINUSE" ? inUse(workspace, "another server") : error;
  });
  return async () => void (await once(server.close(), "close"));
}

async function listenInFirst(places: readonly Place[], suffix: string): Promise<Unlock | undefined> {
  for (const { folder, prefix } of places) {
    const name = `${prefix}-${suffix}`;
    const server = await withAddress(folder, name, listen).catch(() => undefined);
    if (!server) continue;
    return async () => {
      await once(server.close(), "close");
      await remove(join(folder, name));
    };
  }
  return undefined;
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy());
  // Writable by all, so that a server of another user can tell whether this one lives.
  await once(server.listen({ path, exclusive: true, writableAll: true }), "listening");
  return server.on("error", () => {}).unref();
}

/** The process id of another live server, if there is one. Removes what dead ones have left. */
async function findHolder(places: readonly Place[], ownSuffix: string): Promise<string | undefined> {
  for (const { folder, prefix } of places) {
    for (const name of await readdir(folder).catch(() => [])) {
      const pid = name.startsWith(prefix) && /^-(\d+)-[0-9a-f]{8}$/.exec(name.slice(prefix.length))?.[1];
      if (!pid || name.endsWith(ownSuffix)) continue;
      if (await withAddress(folder, name, answers)) return pid;
      await remove(join(folder, name));
    }
  }
  return undefined;
}

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    // A server that is too busy to accept is still there.
    return ["EAGAIN", "ECONNRESET"].includes((error as NodeJS.ErrnoException).code ?? "");
  } finally {
    socket.destroy();
  }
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
