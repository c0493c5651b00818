import { cp, mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { JsonObject } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import type { Logger } from "../core/logger.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { StoredEvent } from "./event-store.ts";
import { unreachable } from "./failures.ts";
import type { LocalEvents } from "./local/local-events.ts";
import { Bucket } from "./nats/bucket.ts";
import { keyOfDocument, natsDocuments } from "./nats/nats-documents.ts";
import { apiCodes, NatsLink } from "./nats/nats-link.ts";
import { NatsLog } from "./nats/nats-log.ts";
import { NatsQueues } from "./nats/nats-queues.ts";
import type { NatsOptions } from "./nats/options.ts";
import { readDocuments } from "./workspace/documents.ts";
import { refuseUnfinishedBackup } from "./workspace/unfinished-backup.ts";
import { eventsFolder, openWorkspaceEvents, pythonQueuesFile } from "./workspace/workspace-events.ts";
import { lockWorkspace } from "./workspace/workspace-lock.ts";

/** More than NATS counts for an event beyond its own bytes. */
const overheadBytes = 256;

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
  const lock = await lockWorkspace(workspace, (message) => logger.warning(message));
  const undo: (() => Promise<void>)[] = [lock.release];
  try {
    await refuseUnfinishedBackup(workspace);
    const documents = await readDocuments(workspace);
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
  for (const [name, value] of documents) {
    state.checkSize(keyOfDocument(name), value);
    orRefuse(name, value)(await documentOf(name).read());
  }
  const eventCount = events ? await copyLog(link, state, events) : 0;
  if (events) {
    const queues = await NatsQueues.open(link, state);
    await queues.raiseLastId((last) => Math.max(last, events.lastQueueId));
    for (const [id, { holder, stopAt, ...record }] of events.known) {
      await queues.update(id, (current) => current ?? { ...record, savedAt: Date.now() });
    }
  }
  for (const [name, value] of documents) await documentOf(name).update(orRefuse(name, value));
  return { documents: [...documents.keys()], events: eventCount, queues: events?.known.size ?? 0 };
}

/** The log keeps its id and its sequence numbers, so that listeners resume where they were. */
async function copyLog(link: NatsLink, state: Bucket<JsonObject>, source: LocalEvents): Promise<number> {
  const { dropped } = await source.read(0);
  const last = await source.last();
  const bytes = await roomFor(source, link);
  const target = await NatsLog.open(link, state, { label: { id: source.id, offset: dropped }, bytes });
  for (let stuckAt = -1; ; ) {
    const copied = await target.last();
    const lastCopied = async (log: Pick<NatsLog, "read">): Promise<Buffer> =>
      Buffer.from((await log.read(copied - 1)).events[0]?.data ?? []);
    // A Python workspace has queues but no log, and so gets a new id each time.
    const sameLog = target.id === source.id || (last === 0 && copied === 0);
    const diverged = copied > dropped && !(await lastCopied(source)).equals(await lastCopied(target));
    if (!sameLog || copied < dropped || copied > last || diverged) throw occupied(link, "another event log");
    try {
      for await (const events of pagesOf(source, copied)) {
        const results = await Promise.allSettled(events.map((event) => target.appendAs(event)));
        for (const result of results) if (result.status === "rejected") throw result.reason;
      }
      await target.inherit(await source.lineage());
      return last - dropped;
    } catch (error) {
      // An event that is sent again after a lost reply finds its number taken, by itself.
      if (copied === stuckAt || !apiCodes.wrongSequence.includes(link.codeOf((error as Error).cause)))
        throw error;
      stuckAt = copied;
    }
  }
}

/** The size of a stream that holds a log. Refuses, before any is copied, an event that NATS would not take. */
async function roomFor(log: LocalEvents, link: NatsLink): Promise<number> {
  let bytes = 2 ** 20;
  for await (const events of pagesOf(log, 0)) {
    for (const { sequence, data } of events) {
      NatsLog.checkSize(link, data, `event ${sequence}`);
      bytes += data.length + overheadBytes;
    }
  }
  return bytes;
}

async function* pagesOf(log: LocalEvents, after: number): AsyncIterable<readonly StoredEvent[]> {
  for (let { events } = await log.read(after); events.length > 0; ) {
    yield events;
    ({ events } = await log.read(events.at(-1)?.sequence ?? Infinity));
  }
}

function occupied({ options }: NatsLink, what: string): RpcException {
  return new RpcException(
    `NATS already holds ${what} under the prefix ${options.prefix}. Nothing was overwritten: choose another prefix.`,
    ResultCode.ERROR_ITEM_CONFLICT,
  );
}
