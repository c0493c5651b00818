import { pause } from "../base/abort.ts";
import { fromStatus } from "../core/failure.ts";
import { StatusCode } from "../core/status.ts";
import type { OutboundCall, ReceivedStatus } from "../transport/wire.ts";
import type { OutgoingCall } from "./outgoing-call.ts";
import { RequestFeed } from "./request-feed.ts";
import { Retries } from "./retry.ts";

/** A call's bytes: waits for a connection, sends once, and sends again only where that is safe. */
export class Exchange {
  readonly #call: OutgoingCall;
  readonly #feed: RequestFeed;
  readonly #startedMs = Date.now();
  #needsToken: boolean;
  #wire: OutboundCall | undefined;
  #retries: Retries | undefined;

  constructor(call: OutgoingCall, requests: Uint8Array | AsyncIterable<Uint8Array>) {
    this.#call = call;
    this.#needsToken = call.remote.caller.askToken !== undefined;
    this.#feed = new RequestFeed(requests, (thrown) => call.abandon(thrown));
    call.onEnd(() => this.close());
  }

  /** The next response, or `undefined` after the last. Throws if the call has failed. */
  async read(): Promise<Uint8Array | undefined> {
    const call = this.#call;
    if (this.#needsToken) {
      this.#needsToken = false;
      await call.fetchToken();
    }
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
      const pauseMs = status.code === StatusCode.OK ? undefined : this.#pauseBeforeResend(wire, status);
      if (pauseMs === undefined) return this.#end(status);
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
    this.#wire = this.#call.openOn(connection, this.#retries?.runs ?? 0);
    this.#feed.sendOn(this.#wire);
    return this.#wire;
  }

  #end(status: ReceivedStatus): undefined {
    this.#feed.stop();
    this.#call.receiveTrailers(status.trailers);
    if (status.code !== StatusCode.OK) throw fromStatus(status);
    this.#call.remote.caller.throttle.succeeded();
    return undefined;
  }

  /** How long to pause before sending a failed call again, or `undefined` if it must not be. */
  #pauseBeforeResend(wire: OutboundCall, status: ReceivedStatus): number | undefined {
    const call = this.#call;
    call.throwIfLate(status);
    if (wire.hasHeaders || !this.#feed.canReplay) return undefined;
    const { remote, options, retry: policy, deadlineMs } = call;
    this.#retries ??= new Retries({
      policy,
      deadlineMs,
      idempotent: options.idempotent ?? remote.idempotent,
      throttle: remote.caller.throttle,
      patientUntilMs: this.#startedMs + remote.caller.waitMs,
    });
    return this.#retries.pauseAfter(status);
  }
}
