import { runProtoc } from "../../schema/compile/run-protoc.ts";
import type { Batch, BatchResult } from "./batch.ts";

/** Compiles a batch and generates its code, in this thread. */
export async function runBatch(batch: Batch): Promise<BatchResult> {
  const files = new Map<string, { text: string }>();
  const ready: Uint8Array[] = [];
  for (const [name, content] of batch.contents) {
    if (typeof content === "string") files.set(name, { text: content });
    else ready.push(content);
  }
  // The generators load while protoc runs.
  const [{ descriptorSet, stderr }, write] = await Promise.all([
    files.size > 0
      ? runProtoc({ roots: [...files.keys()], files })
      : { descriptorSet: Buffer.alloc(0), stderr: "" },
    import("./write-batch.ts").then(({ batchWriter }) => batchWriter(batch)),
  ]);
  return { stderr, made: descriptorSet && write(Buffer.concat([descriptorSet, ...ready])) };
}
