import { resolve } from "node:path";
import { sizeDelimitedDecodeStream } from "@bufbuild/protobuf/wire";
import type { Command } from "commander";
import { type BackupChunk, BackupPartSchema } from "../../api/gen/grpckit/v1/storage_pb.ts";
import { expandHome } from "../../config/folders.ts";
import { writeBackup } from "../../store/backup/write-backup.ts";
import { isUnfinishedBackup } from "../../store/workspace/unfinished-backup.ts";
import { counted } from "../build-report.ts";
import { note, print, printJson } from "../output.ts";
import { stateSummary } from "../state-summary.ts";
import { UsageError } from "../usage-error.ts";
import { operate } from "./operator.ts";

/** Writes a server's state into a folder, as a workspace. */
export function backUp(command: Command, given: string): Promise<void> {
  if (given === "") throw new UsageError("the folder's name is empty");
  const folder = resolve(expandHome(given));
  return operate(command, { needs: "storage" }, async ({ client, call, flags }) => {
    // It takes as long as the state is large, so it has no deadline but the user's.
    const chunks = () => client.storage.backup({}, { signal: call.signal, timeoutMs: flags.timeout });
    const parts = sizeDelimitedDecodeStream(BackupPartSchema, bytesOf(chunks), { readMaxBytes: 2 ** 31 });
    const progress = progressLine();
    const watcher = { onProgress: progress.show, onWarning: (text: string) => note(`warning: ${text}`) };
    const { documents, log } = await writeBackup(folder, parts, watcher)
      .finally(progress.clear)
      .catch(async (error) => {
        if (await isUnfinishedBackup(folder))
          note(`The backup in ${folder} is unfinished, and cannot be used.`);
        throw error;
      });
    if (!log) note("The server has events off, so the backup has no event log.");
    if (log?.overtaken) {
      note(
        `warning: the oldest ${counted(log.overtaken, "event")} left the server's log meanwhile, and are left out`,
      );
    }
    const state = { documents, events: log?.events ?? 0, queues: log?.queues ?? 0 };
    await (flags.json
      ? printJson({ folder, ...state })
      : print(`backed up to ${folder}: ${stateSummary(state)}`));
  });
}

async function* bytesOf(chunks: () => AsyncIterable<BackupChunk>): AsyncIterable<Uint8Array> {
  for await (const { data } of chunks()) yield data;
}

/** On a terminal, one line that changes. Elsewhere, a line every few seconds. */
function progressLine(): { show(done: number, total: number): void; clear(): void } {
  const { stderr } = process;
  const clear = (): void => void (stderr.isTTY && stderr.write("\r\x1b[K"));
  let shownAt = -Infinity;
  return {
    clear,
    show(done, total) {
      if (total === 0 || performance.now() < shownAt + (stderr.isTTY ? 100 : 2000)) return;
      shownAt = performance.now();
      clear();
      stderr.write(`${done} of ${counted(total, "event")} (${Math.floor((100 * done) / total)}%)`);
      if (!stderr.isTTY) stderr.write("\n");
    },
  };
}
