// What `--against` stands for.
import { dirname } from "node:path";
import type { Command } from "commander";
import { findCommit, gitProblem } from "../../breaking/git.ts";
import { gitSide, type Present } from "../../breaking/git-side.ts";
import { givenSide } from "../../breaking/given-side.ts";
import { askServer } from "../../breaking/server-side.ts";
import type { Side } from "../../breaking/side.ts";
import { ancestors, isFile, isFolder } from "../../build/paths.ts";
import type { Project } from "../../build/project.ts";
import type { ConnectionOptions } from "../../client/reflect.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { loadSchema } from "../../schema/load.ts";
import type { RemoteFlags } from "../arguments.ts";
import { connectionOf } from "../connection.ts";
import { UsageError } from "../usage-error.ts";

/** Gives the old side, or `undefined` if there were no schemas. */
type Reader = (present: Present) => Promise<Side | undefined>;

/** A file, else a git ref, else an address. A bare word is never dialled: it is a misspelt branch more often. */
export function readerOf(against: string, project: Project, command: Command, signal: AbortSignal): Reader {
  if (isFile(against)) {
    const options = { cache: false, includeDirs: project.includeDirs };
    return async ({ side }) => givenSide(await loadSchema(against, options), project, side);
  }
  const folder = ancestors(project.roots[0] ?? ".").find(isFolder) ?? dirname(project.folder);
  const isPort = /^\d{1,5}$/.test(against);
  // The schemas may be a submodule of the repository in which the command runs.
  const commit = isPort ? undefined : (findCommit(project.folder, against) ?? findCommit(folder, against));
  if (commit) return (present) => gitSide(commit, against, present);
  if (isPort || against.includes(":")) {
    // The server may be anyone's, so it is not told the user's name or address.
    const connection = { ...connectionOf(against, command), identify: false };
    const timeoutMs = (command.opts<RemoteFlags>().timeout ?? 30_000) + (connection.timeoutMs ?? 0);
    return (present) => serverSide(against, connection, present, { timeoutMs, signal });
  }
  const why = gitProblem(folder) ?? "a shallow clone may need git fetch first";
  throw new UsageError(`"${against}" is not a git ref (${why}), a file, or an address such as host:port`);
}

async function serverSide(
  address: string,
  connection: ConnectionOptions,
  { project, side }: Present,
  options: { timeoutMs: number; signal: AbortSignal },
): Promise<Side> {
  const instead = "Compare with a git ref or a descriptor set.";
  const enums = [...(project.apiVersions?.values() ?? [])];
  const server = await askServer(connection, enums, options).catch((cause) => {
    if (!(cause instanceof RpcException && cause.code === StatusCode.UNIMPLEMENTED)) throw cause;
    throw new Error(`${address} has no reflection. ${instead}`, { cause });
  });
  const old = givenSide(server, project, side);
  const hidden = server.undescribed.filter((name) => side.registry.getService(name));
  if (hidden.length > 0) throw new Error(`${address} does not describe ${hidden.join(", ")}. ${instead}`);
  // To compare nothing, and call that a success, would hide a wrong address.
  if (old.services.length === 0) {
    throw new Error(`${address} describes none of the services of these schemas. ${instead}`);
  }
  return { ...old, served: server.served };
}
