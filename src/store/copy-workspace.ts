import { cp, mkdtemp, readdir, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { JsonObject } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import type { Logger } from "../core/logger.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { unreachable } from "./failures.ts";
import type { LocalEvents } from "./local/local-events.ts";
import { Bucket } from "./nats/bucket.ts";
import { natsDocuments } from "./nats/nats-documents.ts";
import { NatsLink } from "./nats/nats-link.ts";
import { NatsLog } from "./nats/nats-log.ts";
import { NatsQueues } from "./nats/nats-queues.ts";
import type { NatsOptions } from "./nats/options.ts";
import { documentOfFile } from "./workspace/file-names.ts";
import { readJsonFile } from "./workspace/json-file.ts";
import { eventsFolder, openWorkspaceEvents, pythonQueuesFile } from "./workspace/workspace-events.ts";
import { lockWorkspace } from "./workspace/workspace-lock.ts";

/** What NATS holds of a workspace after a copy. */
export interface Copied {
  readonly documents: string[];
  readonly events: number;
  readonly queues: number;
}

/**
 * Copies a stopped server's state into NATS. It overwrites nothing there and changes nothing in the
 * workspace, and if it is cut short it can be run again.
 */
export async function copyWorkspace(workspace: string, nats: NatsOptions, logger: Logger): Promise<Copied> {
  const files = await readdir(workspace).catch((error) => {
    throw unreachable(`read the workspace ${workspace}`, error);
  });
  const undo: (() => Promise<void>)[] = [await lockWorkspace(workspace, logger)];
  try {
    const documents = await readDocuments(workspace, files);
    const scratch = await mkdtemp(join(tmpdir(), "grpckit-copy-"));
    undo.push(() => rm(scratch, { recursive: true, force: true }));
    const events = await openCopyOfEvents(workspace, files, scratch);
    if (events) undo.push(() => events.close());
    const link = await NatsLink.open(nats, logger);
    undo.push(() => link.close());
    return await copyInto(link, documents, events);
  } finally {
    for (const step of undo.reverse()) await step();
  }
}

async function readDocuments(workspace: string, files: string[]): Promise<Map<string, JsonObject>> {
  const documents = new Map<string, JsonObject>();
  for (const file of files.toSorted()) {
    const name = documentOfFile(file);
    const path = join(workspace, file);
    if (name === undefined || file === pythonQueuesFile || !(await stat(path)).isFile()) continue;
    documents.set(name, (await readJsonFile(path)) ?? {});
  }
  return documents;
}

/** Opening a database writes to it, so a copy is opened. */
async function openCopyOfEvents(
  workspace: string,
  files: string[],
  scratch: string,
): Promise<LocalEvents | undefined> {
  const found = files.filter((file) => file === eventsFolder || file === pythonQueuesFile);
  if (found.length === 0) return undefined;
  for (const file of found) {
    await cp(join(workspace, file), join(scratch, file), { recursive: true, dereference: true });
  }
  return openWorkspaceEvents(scratch, { count: Infinity, bytes: Infinity }).catch((error) => {
    error.message = error.message.replaceAll(scratch, () => workspace);
    throw error;
  });
}

async function copyInto(
  link: NatsLink,
  documents: Map<string, JsonObject>,
  events?: LocalEvents,
): Promise<Copied> {
  const state = await Bucket.open<JsonObject>(link, "state");
  const documentOf = natsDocuments(state, link.logger);
  const orRefuse = (name: string, value: JsonObject) => (current: JsonObject) => {
    if (Object.keys(current).length === 0 || isDeepStrictEqual(current, value)) return value;
    throw occupied(link, `a different ${JSON.stringify(name)}`);
  };
  for (const [name, value] of documents) orRefuse(name, value)(await documentOf(name).read());
  const eventCount = events ? await copyLog(link, events) : 0;
  if (events) {
    const queues = await NatsQueues.open(link, state);
    await queues.raiseLastId((last) => Math.max(last, events.lastQueueId));
    for (const [id, { cursor }] of events.known) {
      await queues.update(id, (current) => current ?? { cursor, savedAt: Date.now() });
    }
  }
  for (const [name, value] of documents) await documentOf(name).update(orRefuse(name, value));
  return { documents: [...documents.keys()], events: eventCount, queues: events?.known.size ?? 0 };
}

/** The log keeps its id and its sequence numbers, so that listeners resume where they were. */
async function copyLog(link: NatsLink, source: LocalEvents): Promise<number> {
  const { dropped } = await source.read(0);
  const last = await source.last();
  const target = await NatsLog.open(link, undefined, { id: source.id, offset: dropped });
  let copied = await target.last();
  const lastCopied = async (log: Pick<NatsLog, "read">): Promise<Buffer> =>
    Buffer.from((await log.read(copied - 1)).events[0]?.data ?? []);
  // A Python workspace has queues but no log, and so gets a new id each time.
  const sameLog = target.id === source.id || (last === 0 && copied === 0);
  const diverged = copied > dropped && !(await lastCopied(source)).equals(await lastCopied(target));
  if (!sameLog || copied < dropped || copied > last || diverged) throw occupied(link, "another event log");
  while (copied < last) {
    const { events } = await source.read(copied);
    await Promise.all(events.map(({ data, sequence }) => target.append(data, sequence)));
    copied += events.length;
  }
  return last - dropped;
}

function occupied({ options }: NatsLink, what: string): RpcException {
  return new RpcException(
    `NATS already holds ${what} under the prefix ${options.prefix}. Nothing was overwritten: choose another prefix.`,
    ResultCode.ERROR_ITEM_CONFLICT,
  );
}
