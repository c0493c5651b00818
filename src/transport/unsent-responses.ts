// The memory of responses that their clients have not taken yet. A few bytes of request can ask for megabytes.
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { SizeLimit } from "./size.ts";

/** A call with no more than this unsent is not counted. The limit on open calls bounds their sum. */
const freeBytes = 2048;

/** Calls with little unsent may pass the limit by a share, so that large responses do not keep them out. */
const small = { bytes: 128 * 1024, share: 1.25 } as const;

/** When there is no room, a client is cut off if it has taken nothing for this long, and longer if it has much to. */
const patience = { ms: 2000, bytesPerMs: 1024 } as const;
const sweepEveryMs = 100;

/** What all the calls of a server have unsent. */
export class UnsentPool {
  readonly limit: SizeLimit;
  readonly holders: Set<Unsent> = new Set();
  used = 0;
  #sweptMs = -Infinity;

  constructor(limit: SizeLimit) {
    this.limit = limit;
  }

  /** Whether a call may come to have so many bytes unsent. One response can thus overshoot the limit. */
  admits(bytes: number): boolean {
    if (this.used >= this.limit.bytes) this.#sweep(() => this.used >= this.limit.bytes);
    return this.used < this.limit.bytes * (bytes <= small.bytes ? small.share : 1);
  }

  /** Behind each such call, a gateway holds what the other server has sent since. */
  cutOffStalledRelays(): void {
    this.#sweep((holder) => holder.isRelayed);
  }

  #sweep(mustGo: (holder: Unsent) => boolean): void {
    const now = performance.now();
    if (now < this.#sweptMs + sweepEveryMs) return;
    this.#sweptMs = now;
    for (const holder of this.holders) if (holder.isOverdue(now) && mustGo(holder)) holder.cutOff();
  }
}

/** What one call has unsent. */
export class Unsent {
  /** Whether its responses come from another server. */
  isRelayed = false;
  readonly #pool: UnsentPool;
  readonly #abort: () => void;
  #bytes = 0;
  #counted = 0;
  #progressMs = 0;

  /** `abort` breaks the call off, and frees what it holds. */
  constructor(pool: UnsentPool, abort: () => void) {
    this.#pool = pool;
    this.#abort = abort;
  }

  /** Throws unless there is room for a further response. */
  admit(bytes: number): void {
    const total = this.#bytes + bytes;
    if (total <= freeBytes || this.#pool.admits(total)) return;
    const { name, bytes: most } = this.#pool.limit;
    const problem = `responses that clients have not read take as much as ${name} (${most} bytes)`;
    throw RpcException.status(
      StatusCode.RESOURCE_EXHAUSTED,
      `the call ran, but there is no room for its response: ${problem}`,
    );
  }

  add(bytes: number): void {
    this.#bytes += bytes;
    this.#count();
  }

  /** The client has taken some, and these are left. */
  fallTo(bytes: number): void {
    this.#bytes = bytes;
    if (this.#counted === 0) return;
    this.#progressMs = performance.now();
    this.#count();
  }

  isOverdue(now: number): boolean {
    return now > this.#progressMs + patience.ms + this.#bytes / patience.bytesPerMs;
  }

  cutOff(): void {
    this.fallTo(0);
    this.#abort();
  }

  #count(): void {
    const counted = this.#bytes > freeBytes ? this.#bytes : 0;
    if (counted === this.#counted) return;
    const pool = this.#pool;
    if (this.#counted === 0) {
      this.#progressMs = performance.now();
      pool.holders.add(this);
    } else if (counted === 0) pool.holders.delete(this);
    pool.used += counted - this.#counted;
    this.#counted = counted;
  }
}
