import { type Deferred, deferred } from "../base/deferred.ts";
import type { OutboundCall } from "../transport/wire.ts";

/** How much of a stream of requests is kept, so that another attempt can start from the beginning. */
const replayLimit = 1024 * 1024;

/** Roughly what keeping a message costs besides its bytes. */
const overhead = 100;

/** Sends a call's requests on each of its attempts. A stream is pulled only as fast as it leaves. */
export class RequestFeed {
  readonly #onError: (thrown: unknown) => void;
  #source: AsyncIterable<Uint8Array> | undefined;
  #iterator: AsyncIterator<Uint8Array> | undefined;
  #kept: Uint8Array[] | undefined = [];
  #keptSize = 0;
  #complete = false;
  #stopped = false;
  #wire: OutboundCall | undefined;
  #nextAttempt: Deferred<void> | undefined;

  constructor(requests: Uint8Array | AsyncIterable<Uint8Array>, onError: (thrown: unknown) => void) {
    this.#onError = onError;
    if (requests instanceof Uint8Array) {
      this.#kept = [requests];
      this.#complete = true;
    } else this.#source = requests;
  }

  /** Whether another attempt would get every request. */
  get canReplay(): boolean {
    return this.#kept !== undefined;
  }

  /** There will be no other attempt. */
  commit(): void {
    this.#kept = undefined;
  }

  sendOn(wire: OutboundCall): void {
    this.#wire = wire;
    for (const request of this.#kept ?? []) wire.write(request, this.#complete);
    if (this.#complete) wire.end();
    this.#nextAttempt?.resolve();
    if (this.#source) this.#pump(this.#source).catch(this.#onError);
    this.#source = undefined;
  }

  /** Lets the producer go. It may be in the middle of a wait of its own, so this does not wait for it. */
  stop(): void {
    if (this.#stopped) return;
    this.#stopped = true;
    this.#nextAttempt?.resolve();
    if (!this.#complete) this.#iterator?.return?.().catch(() => {});
  }

  async #pump(source: AsyncIterable<Uint8Array>): Promise<void> {
    this.#iterator = source[Symbol.asyncIterator]();
    while (!this.#stopped) {
      const next = await this.#iterator.next();
      while (this.#wire?.status && !this.#stopped) {
        this.#nextAttempt = deferred();
        await this.#nextAttempt.promise;
      }
      if (this.#stopped) return;
      if (next.done) {
        this.#complete = true;
        this.#wire?.end();
        return;
      }
      this.#keptSize += next.value.length + overhead;
      this.#kept?.push(next.value);
      const wire = this.#wire;
      const room = wire?.write(next.value);
      if (room) await room;
      // Only now has it left. A call that failed before then, as in a connection's queue, has lost nothing.
      if (this.#keptSize > replayLimit && !wire?.status) this.commit();
    }
  }
}
