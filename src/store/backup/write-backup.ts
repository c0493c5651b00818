import { mkdir, readdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { JsonObject } from "@bufbuild/protobuf";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import type { BackupPart } from "../../api/gen/grpckit/v1/storage_pb.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { isUnfinishedWrite } from "../../files/atomic.ts";
import { errorCode } from "../../files/file-error.ts";
import { unreachable } from "../failures.ts";
import { documentOfFile, fileOfDocument } from "../workspace/file-names.ts";
import { ownerOnly, writeJsonFile } from "../workspace/json-file.ts";
import type { Lock } from "../workspace/lock-socket.ts";
import { isUnfinishedBackup, markedDocument, markUnfinished } from "../workspace/unfinished-backup.ts";
import { eventsFolder, flushFolder } from "../workspace/workspace-events.ts";
import { lockWorkspace } from "../workspace/workspace-lock.ts";
import { LogWriter } from "./log-writer.ts";

/** What a finished backup holds. */
export interface BackedUp {
  readonly documents: string[];
  /** Absent if the server has events off. */
  readonly log?: { readonly events: number; readonly queues: number; readonly overtaken: number };
}

/** Who hears how a backup goes. */
export interface BackupWatcher {
  onProgress(events: number, ofEvents: number): void;
  onWarning(message: string): void;
}

/**
 * Makes a workspace of a backup's parts, which only this user can read. The folder must be new, empty or hold an
 * unfinished backup. It is untouched until the first part has come, and marked unfinished until the last.
 */
export async function writeBackup(
  folder: string,
  parts: AsyncIterable<BackupPart>,
  watcher: BackupWatcher,
): Promise<BackedUp> {
  await checkVacant(folder);
  const documents: string[] = [];
  let marked: JsonObject = {};
  let lock: Lock | undefined;
  let log: LogWriter | undefined;
  const save = (name: string, value: JsonObject): Promise<void> =>
    writeJsonFile(join(folder, fileOfDocument(name)), value, ownerOnly);
  try {
    for await (const { part } of parts) {
      lock ??= await begin(folder, watcher);
      if (part.case === "document") {
        const { name, json } = part.value;
        documents.push(name);
        if (name === markedDocument) marked = JSON.parse(json);
        else await save(name, JSON.parse(json));
      } else if (part.case === "log") {
        log = new LogWriter(folder, part.value);
      } else if (part.case === "events" && log) {
        await log.add(part.value);
        watcher.onProgress(log.count, log.count + log.end - log.position);
      } else if (part.case === "end") {
        const written = log && { queues: await log.finish(), events: log.count, overtaken: log.overtaken };
        await save(markedDocument, marked);
        await flushFolder(dirname(folder));
        return { documents: documents.sort(), log: written };
      } else {
        throw new Error("the server has state that this grpckit does not know. Back it up with a newer one");
      }
    }
    throw new Error("the server ended the backup early");
  } finally {
    await log?.close();
    await lock?.release();
  }
}

async function checkVacant(folder: string): Promise<void> {
  const names = await readdir(folder).catch((error) => {
    if (errorCode(error) === "ENOENT") return [];
    throw unreachable(`read ${folder}`, error);
  });
  const found = names.find((name) => !/^(lost\+found$|\.lock-)/.test(name) && !isUnfinishedWrite(name));
  if (found === undefined || (await isUnfinishedBackup(folder))) return;
  throw new RpcException(
    `${folder} is not empty: it holds ${found}. Give each backup a new folder.`,
    ResultCode.ERROR_ITEM_CONFLICT,
  );
}

/** Locks and marks the folder, and clears it of an earlier try. */
async function begin(folder: string, { onWarning }: BackupWatcher): Promise<Lock> {
  await mkdir(folder, { recursive: true, mode: 0o700 }).catch((error) => {
    throw unreachable(`create ${folder}`, error);
  });
  const lock = await lockWorkspace(folder, onWarning);
  try {
    await checkVacant(folder);
    await markUnfinished(folder);
    for (const name of await readdir(folder)) {
      const isOurs = name === eventsFolder || isUnfinishedWrite(name) || documentOfFile(name) !== undefined;
      if (isOurs && name !== fileOfDocument(markedDocument))
        await rm(join(folder, name), { recursive: true });
    }
    return lock;
  } catch (error) {
    await lock.release();
    throw error instanceof RpcException ? error : unreachable(`write in ${folder}`, error);
  }
}
