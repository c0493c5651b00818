import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { pause } from "../base/abort.ts";
import { backoffMs } from "../base/timers.ts";
import { fromStatus } from "../core/failure.ts";
import { StatusCode } from "../core/status.ts";
import type { OutboundCall, ReceivedStatus } from "../transport/wire.ts";
import type { OutgoingCall } from "./outgoing-call.ts";
import { RequestFeed } from "./request-feed.ts";

/** How often a call that may have run is sent, if it is idempotent. */
const mostRuns = 5;

/** A call that no handler saw goes straight to the next replica, this many times, before it pauses. */
const promptResends = 2;

/** A call's bytes: waits for a connection, sends once, and sends again only where that is safe. */
export class Exchange {
  readonly #call: OutgoingCall;
  readonly #feed: RequestFeed;
  readonly #startedMs = performance.now();
  #wire: OutboundCall | undefined;
  #refusals = 0;
  #runs = 0;

  constructor(call: OutgoingCall, requests: Uint8Array | AsyncIterable<Uint8Array>) {
    this.#call = call;
    this.#feed = new RequestFeed(requests, (thrown) => call.abandon(thrown));
    call.onEnd(() => this.close());
  }

  /** The next response, or `undefined` after the last. Throws if the call has failed. */
  async read(): Promise<Uint8Array | undefined> {
    const call = this.#call;
    for (;;) {
      call.throwIfCutShort();
      const wire = this.#wire ?? this.#open();
      if (!wire) {
        await this.#waitForConnection();
        continue;
      }
      const response = await wire.read();
      call.throwIfCutShort();
      if (response) {
        this.#feed.commit();
        return response;
      }
      const status = wire.status as ReceivedStatus;
      const pauseMs = status.code === StatusCode.OK ? undefined : this.#pauseBeforeResend(status);
      if (pauseMs === undefined) {
        this.#feed.stop();
        call.receiveTrailers(status.trailers);
        if (status.code !== StatusCode.OK) throw fromStatus(status);
        return undefined;
      }
      this.#wire = undefined;
      if (pauseMs > 0) await pause(pauseMs, call.signal);
    }
  }

  close(): void {
    this.#feed.stop();
    this.#wire?.cancel();
  }

  async #waitForConnection(): Promise<void> {
    const { channel, waitMs } = this.#call.remote.caller;
    this.#call.waiting = true;
    try {
      await channel.wait(waitMs, this.#call.signal);
    } finally {
      this.#call.waiting = false;
    }
  }

  #open(): OutboundCall | undefined {
    const connection = this.#call.remote.caller.channel.pick();
    if (!connection) return undefined;
    this.#wire = this.#call.openOn(connection);
    this.#feed.sendOn(this.#wire);
    return this.#wire;
  }

  /** How long to pause before sending a failed call again, or `undefined` if it must not be. */
  #pauseBeforeResend(status: ReceivedStatus): number | undefined {
    if (status.code !== StatusCode.UNAVAILABLE || !this.#feed.canReplay) return undefined;
    const { remote, options } = this.#call;
    const patient = performance.now() - this.#startedMs < remote.caller.waitMs;
    if (status.fate === "refused") {
      if (++this.#refusals <= promptResends) return 0;
      return patient ? backoffMs(this.#refusals - promptResends - 1) : undefined;
    }
    if (!(options.idempotent ?? remote.idempotent) || ++this.#runs >= mostRuns) return undefined;
    const passing = status.fate === "lost" || (patient && fromStatus(status).rc === ResultCode.ERROR_RPC);
    return passing ? backoffMs(this.#runs - 1) : undefined;
  }
}
