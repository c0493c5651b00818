import { create } from "@bufbuild/protobuf";
import { sizeDelimitedEncode } from "@bufbuild/protobuf/wire";
import { BackupPartSchema, type Storage } from "../../api/gen/grpckit/v1/storage_pb.ts";
import { onAbort } from "../../base/abort.ts";
import type { ServerCall } from "../../core/call.ts";
import type { Handlers } from "../../server/handlers.ts";
import { RpcManager } from "../../server/manager.ts";
import { partsOf } from "../../store/backup/backup-parts.ts";
import type { Store } from "../../store/store.ts";

const mostChunkBytes = 64 * 1024;
/** A chunk's tag and length. */
const chunkOverhead = 4;

/** Serves `grpckit.v1.Storage`. */
export class StorageManager extends RpcManager implements Handlers<typeof Storage> {
  readonly #store: Store;
  readonly #chunkBytes: number;

  constructor(store: Store, maxMessageBytes: number) {
    super();
    this.#store = store;
    this.#chunkBytes = Math.max(Math.min(mostChunkBytes, maxMessageBytes - chunkOverhead), 1);
  }

  async *backup(_request: unknown, call: ServerCall): AsyncIterable<{ data: Uint8Array }> {
    const snapshot = await this.#store.snapshot();
    const release = (): void => snapshot.events?.release();
    // A caller that has stopped reading leaves this function suspended.
    const unwatch = onAbort(call.signal, release);
    try {
      this.logger.info(`${call.peer.address} is taking a backup`);
      for await (const part of partsOf(snapshot)) {
        const bytes = sizeDelimitedEncode(BackupPartSchema, create(BackupPartSchema, part));
        for (let start = 0; start < bytes.length; start += this.#chunkBytes) {
          yield { data: bytes.subarray(start, start + this.#chunkBytes) };
        }
      }
    } finally {
      unwatch();
      release();
    }
  }
}
