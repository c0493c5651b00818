import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { packageRoot } from "../../files/package.ts";
import type { Batch, BatchResult } from "./batch.ts";
import { runBatch } from "./run-batch.ts";

/** Runs one batch at a time. */
export interface Lane {
  run(batch: Batch): Promise<BatchResult>;
  close(): Promise<unknown>;
}

/** A lane in this thread. Two of them still run protoc side by side. */
export function ownLane(): Lane {
  return { run: runBatch, close: async () => {} };
}

/** A lane with a thread of its own. Where that cannot start, as under some module loaders, it uses this one. */
export function workerLane(): Lane {
  const worker = new Worker(join(packageRoot(), "dist", "build", "batches", "worker.js"));
  let isLost = false;
  worker.on("error", () => {
    isLost = true;
  });
  return {
    async run(batch) {
      if (isLost) return runBatch(batch);
      worker.postMessage(batch);
      const [{ result, error }] = await once(worker, "message").catch(async () => [
        { result: await runBatch(batch) },
      ]);
      if (!result) throw error;
      return result;
    },
    close: () => worker.terminate(),
  };
}

/**
 * Works through items on all lanes, and closes them. After a failure nothing new is started, and the
 * error is that of the earliest item, whichever lane was faster.
 */
export async function spread<Item>(
  items: readonly Item[],
  lanes: readonly Lane[],
  work: (item: Item, lane: Lane) => Promise<void>,
): Promise<void> {
  const failures = new Map<number, unknown>();
  const queue = items.entries();
  const drain = async (lane: Lane): Promise<void> => {
    for (const [index, item] of queue) {
      if (failures.size > 0) break;
      await work(item, lane).catch((error) => failures.set(index, error));
    }
    await lane.close();
  };
  await Promise.all(lanes.map(drain));
  if (failures.size > 0) throw failures.get(Math.min(...failures.keys()));
}
