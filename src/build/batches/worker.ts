// The program of a worker thread: runs each batch that it is sent.
import { parentPort } from "node:worker_threads";
import type { Batch } from "./batch.ts";
import { runBatch } from "./run-batch.ts";

parentPort?.on("message", async (batch: Batch) => {
  try {
    const result = await runBatch(batch);
    const files = result.made?.written.flatMap((task) => [...task.values()].flatMap((each) => each.files));
    parentPort?.postMessage(
      { result },
      files?.map(({ content }) => content.buffer as ArrayBuffer),
    );
  } catch (error) {
    parentPort?.postMessage({ error });
  }
});
