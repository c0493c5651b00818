import { pause } from "../base/abort.ts";
import { fromStatus } from "../core/failure.ts";
import { theOnly } from "../core/single.ts";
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
    for (;;) {
      const wire = this.#attempt() ?? (await this.#awaitAttempt());
      const response = await wire.read();
      this.#call.throwIfCutShort();
      if (response) {
        this.#feed.commit();
        return response;
      }
      const resend = this.#conclude(wire);
      if (!resend) return undefined;
      await resend;
    }
  }

  /** The response of a call that has just one. Throws if the call has failed. */
  async readOnly(): Promise<Uint8Array> {
    for (;;) {
      const wire = this.#attempt() ?? (await this.#awaitAttempt());
      const responses = await wire.readUpToTwo();
      this.#call.throwIfCutShort();
      if (responses.length > 0) this.#feed.commit();
      const resend = responses.length > 1 ? undefined : this.#conclude(wire);
      if (!resend) return theOnly(responses, "response");
      await resend;
    }
  }

  close(): void {
    this.#feed.stop();
    this.#wire?.cancel();
  }

  /** The attempt that is under way, or a new one if that needs no wait. */
  #attempt(): OutboundCall | undefined {
    if (this.#needsToken) return undefined;
    this.#call.throwIfCutShort();
    if (this.#wire) return this.#wire;
    const connection = this.#call.remote.caller.channel.pick();
    if (!connection) return undefined;
    this.#wire = this.#call.openOn(connection, this.#retries?.runs ?? 0);
    this.#feed.sendOn(this.#wire);
    return this.#wire;
  }

  async #awaitAttempt(): Promise<OutboundCall> {
    for (;;) {
      await (this.#needsToken ? this.#call.fetchToken() : this.#waitForConnection());
      this.#needsToken = false;
      const wire = this.#attempt();
      if (wire) return wire;
    }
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

  /** After an attempt's last response: ends the call, or gives the pause before the next attempt. */
  #conclude(wire: OutboundCall): Promise<void> | undefined {
    const call = this.#call;
    const status = wire.status as ReceivedStatus;
    const pauseMs = status.code === StatusCode.OK ? undefined : this.#pauseBeforeResend(wire, status);
    if (pauseMs !== undefined) {
      this.#wire = undefined;
      return pauseMs > 0 ? pause(pauseMs, call.signal) : Promise.resolve();
    }
    this.#feed.stop();
    call.receiveTrailers(status.trailers);
    if (status.code !== StatusCode.OK) throw fromStatus(status);
    call.remote.caller.throttle.succeeded();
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
