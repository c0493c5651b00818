import type { JsonObject } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../core/rpc-exception.ts";
import type { StoredDocument } from "./store.ts";
import { Turns } from "./turns.ts";

/** State in memory that is a function of a stored document. */
export interface Follower {
  /** Takes over a value. If it throws, it must have changed nothing. */
  adopt(value: JsonObject): void;
  /** Told when a value from another replica cannot be adopted. */
  onError(error: unknown): void;
}

/**
 * Keeps memory in step with a document that others may write. Memory only ever takes values that are
 * stored, one access at a time, so a slow read cannot undo a later write.
 */
export class FollowedDocument {
  readonly #document: StoredDocument;
  readonly #follower: Follower;
  readonly #turns = new Turns<"access">();
  /** A read that has not begun yet, and so is fresh enough for anyone who asks now. */
  #nextRead: Promise<void> | undefined;
  #adoptions = 0;
  #unwatch: (() => void) | undefined;

  constructor(document: StoredDocument, follower: Follower) {
    this.#document = document;
    this.#follower = follower;
  }

  /** Adopts the stored value, and from then on what other replicas write. */
  async follow(): Promise<void> {
    this.#unwatch ??= this.#document.watch((value) => void this.#catchUp(value));
    await this.#read();
  }

  stop(): void {
    this.#unwatch?.();
  }

  /** Adopts the latest value. While the store is away the last one stays, and the result says why. */
  async refresh(): Promise<string | undefined> {
    try {
      await this.#read();
      return undefined;
    } catch (error) {
      if (!(error instanceof RpcException) || error.rc !== ResultCode.ERROR_STATE_UNREACHABLE) throw error;
      return `these are the last known values: ${error.message}`;
    }
  }

  /** Stores a change, adopts it, and gives what `report` sees before any later change. */
  update<T>(change: (current: JsonObject) => JsonObject, report: () => T): Promise<T> {
    return this.#turns.take("access", async () => {
      try {
        this.#adopt(await this.#document.update(change));
      } catch (error) {
        // A write can fail after it took effect, as when its acknowledgement is lost.
        this.#read().catch(() => {});
        throw error;
      }
      return report();
    });
  }

  #read(): Promise<void> {
    this.#nextRead ??= this.#turns.take("access", async () => {
      this.#nextRead = undefined;
      this.#adopt(await this.#document.read());
    });
    return this.#nextRead;
  }

  /** A reported value may be older than our own last write, so it serves only if a read fails. */
  async #catchUp(reported: JsonObject): Promise<void> {
    const adoptions = this.#adoptions;
    try {
      const stale = await this.refresh();
      if (stale && adoptions === this.#adoptions) this.#follower.adopt(reported);
    } catch (error) {
      this.#follower.onError(error);
    }
  }

  #adopt(value: JsonObject): void {
    this.#follower.adopt(value);
    this.#adoptions++;
  }
}
