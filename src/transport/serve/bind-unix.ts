import { once } from "node:events";
import { chmod, lstat, unlink } from "node:fs/promises";
import { connect, createServer, type Server, type Socket } from "node:net";
import { isMainThread } from "node:worker_threads";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { formatAddress, type UnixAddress } from "../address.ts";

/** A socket to listen on, and the permissions of its file. */
export interface UnixBinding extends UnixAddress {
  readonly mode: number;
}

/** Listens on a Unix socket. The file of a server that has died is replaced; any other file never is. */
export async function bindUnix(
  { path, mode }: UnixBinding,
  accept: (socket: Socket) => void,
): Promise<Server> {
  const server = createServer(accept);
  const hasFile = !path.startsWith("\0");
  try {
    if (hasFile) await removeIfStale(path);
    withPrivateFiles(() => server.listen({ path, exclusive: true }));
    await once(server, "listening");
    if (hasFile) await chmod(path, mode);
    return server;
  } catch (cause) {
    server.close();
    const { code } = cause as NodeJS.ErrnoException;
    const busy = code === "EADDRINUSE";
    // libuv reports a missing folder as EACCES.
    const hint = code === "EACCES" ? ". Does its folder exist, and may this user write to it?" : "";
    const problem = busy ? "another server is listening on it" : messageOf(cause) + hint;
    const message = `cannot listen on ${formatAddress({ path })}: ${problem}`;
    throw new RpcException(message, busy ? ResultCode.ERROR_PORT_BUSY : ResultCode.ERROR, { cause });
  }
}

async function removeIfStale(path: string): Promise<void> {
  const found = await lstat(path).catch(() => undefined);
  if (!found) return;
  if (!found.isSocket()) throw new Error("a file that is not a socket is in its place");
  const probe = connect({ path });
  const refusal = await once(probe, "connect").catch((error: NodeJS.ErrnoException) => error.code);
  probe.destroy();
  if (refusal !== "ECONNREFUSED") return;
  // Another server may have replaced it in the meantime.
  const now = await lstat(path).catch(() => undefined);
  if (now?.ino === found.ino && now.ctimeMs === found.ctimeMs) await unlink(path);
}

/** Others could connect between the file's creation and a `chmod`. Only the main thread may set the mask. */
function withPrivateFiles(create: () => void): void {
  const before = isMainThread ? process.umask(0o077) : undefined;
  try {
    create();
  } finally {
    if (before !== undefined) process.umask(before);
  }
}
