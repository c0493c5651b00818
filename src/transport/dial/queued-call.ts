import { deferred } from "../../base/deferred.ts";
import { StatusCode } from "../../core/status.ts";
import { localStatus } from "../grpc/status.ts";
import { readUpToTwo } from "../inbox.ts";
import type { OutboundCall, ReceivedStatus } from "../wire.ts";

/**
 * A call that waits because the server allows no more streams on its connection. Node would queue it too, but
 * could not tell afterwards whether it had left.
 */
export class QueuedCall implements OutboundCall {
  readonly #settled = deferred();
  readonly #onCancel: () => void;
  #requests: Uint8Array[] = [];
  #ended = false;
  #started: OutboundCall | undefined;
  #failure: ReceivedStatus | undefined;

  constructor(onCancel: () => void) {
    this.#onCancel = onCancel;
  }

  get status(): ReceivedStatus | undefined {
    return this.#failure ?? this.#started?.status;
  }

  get hasHeaders(): boolean {
    return this.#started?.hasHeaders ?? false;
  }

  read(): Promise<Uint8Array | undefined> {
    return this.#started?.read() ?? this.#settled.promise.then(() => this.#started?.read());
  }

  readUpToTwo(): Promise<Uint8Array[]> {
    return readUpToTwo(this);
  }

  write(message: Uint8Array): Promise<void> | undefined {
    if (this.#started) return this.#started.write(message);
    this.#requests.push(message);
    return this.#settled.promise;
  }

  end(): void {
    this.#ended = true;
    this.#started?.end();
  }

  cancel(): void {
    if (this.#started) return void this.#started.cancel();
    this.#onCancel();
    this.fail(localStatus(StatusCode.CANCELLED, "the call was cancelled"));
  }

  /** Its turn has come. */
  start(call: OutboundCall): void {
    this.#started = call;
    for (const request of this.#requests.splice(0)) void call.write(request);
    if (this.#ended) call.end();
    this.#settled.resolve();
  }

  /** Its turn will never come. */
  fail(status: ReceivedStatus): void {
    this.#failure ??= status;
    this.#requests = [];
    this.#settled.resolve();
  }
}
