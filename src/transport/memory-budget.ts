// The memory that a server's requests hold between them, as bytes on their way in and as decoded messages.
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { SizeLimit } from "./size.ts";
import { UnsentPool } from "./unsent-responses.ts";

/** A call that holds no more than this is never refused. The limit on open calls bounds their sum. */
const freeBytes = 2048;

/** Calls up to this size may use the last part of the budget, which larger ones leave to them. */
export const smallBytes: number = 64 * 1024;

/** The shares of the budget up to which each kind of use is granted. Uploads leave room for their decoding. */
const shares = { uploads: 1 / 2, largeCalls: 7 / 8, waiting: 1 / 4 } as const;

/** How long a large message waits for room before its call is refused. */
const longestWaitMs = 30_000;

/** What a message holds before it is decoded: its bytes, and the objects around them. */
export function messageCost(message: Uint8Array): number {
  return message.length + 128;
}

function halfOf({ bytes, name }: SizeLimit): SizeLimit {
  return { bytes: Math.ceil(bytes / 2), name: `half of ${name}` };
}

interface Waiter {
  readonly bytes: number;
  /** What it holds while it waits. */
  readonly parked: number;
  grant(): void;
}

/** One budget for all the requests of a server. Each call has an account in it. */
export class MemoryBudget {
  readonly limit: SizeLimit;
  /** Responses have half as much again, apart, so that slow readers and large senders cannot keep each other out. */
  readonly responses: UnsentPool;
  /** Called when there was no room for something. */
  onShortage: (() => void) | undefined;
  readonly #queue = new Set<Waiter>();
  #used = 0;
  #parked = 0;

  constructor(limit: SizeLimit) {
    this.limit = limit;
    this.responses = new UnsentPool(halfOf(limit));
  }

  get used(): number {
    return this.#used;
  }

  /** Whether a large message is waiting for room. */
  get isContended(): boolean {
    return this.#queue.size > 0;
  }

  /** Whether senders should be given less room to run ahead. */
  get isTight(): boolean {
    return this.isContended || this.#used > this.limit.bytes * shares.uploads;
  }

  /**
   * Another half, for the responses that a gateway has received and not passed on. In one budget, they could wait for
   * the room that their own requests hold.
   */
  forRelaying(): MemoryBudget {
    const budget = new MemoryBudget(halfOf(this.limit));
    budget.onShortage = () => this.responses.cutOffStalledRelays();
    return budget;
  }

  /** How much more a call may take that holds `held` already. */
  roomFor(held: number): number {
    const { bytes } = this.limit;
    const asSmall = Math.min(smallBytes - held, bytes - this.#used);
    return Math.max(0, freeBytes - held, asSmall, bytes * shares.largeCalls - this.#used);
  }

  /** Records bytes as taken, or with a negative number as given back. */
  add(bytes: number): void {
    this.#used += bytes;
    if (bytes < 0 && this.#queue.size > 0) this.#grantWaiters();
  }

  /** Whether a message of this size may start to arrive now, without passing one that waits. */
  admits(bytes: number): boolean {
    return this.#queue.size === 0 && this.#fits(bytes);
  }

  /** Joins the queue, unless it is full or the wait would be hopeless. */
  enqueue(waiter: Waiter): boolean {
    const { bytes } = this.limit;
    const full = this.#queue.size > 0 && this.#parked + waiter.parked > bytes * shares.waiting;
    if (full || waiter.bytes > bytes) return false;
    this.#queue.add(waiter);
    this.#parked += waiter.parked;
    this.#grantWaiters();
    return true;
  }

  dequeue(waiter: Waiter): void {
    if (!this.#queue.delete(waiter)) return;
    this.#parked -= waiter.parked;
    this.#grantWaiters();
  }

  /** What the waiters hold does not count, or they could keep each other out for ever. */
  #fits(bytes: number): boolean {
    const active = this.#used - this.#parked;
    const forUploads = this.limit.bytes * shares.uploads;
    // A message that is larger than the share for uploads gets its turn when little else is going on.
    return active + bytes <= (active <= forUploads / 2 ? this.limit.bytes : forUploads);
  }

  #grantWaiters(): void {
    for (const waiter of this.#queue) {
      if (!this.#fits(waiter.bytes)) return;
      this.#queue.delete(waiter);
      this.#parked -= waiter.parked;
      waiter.grant();
    }
  }
}

/** What one call holds of a budget. Without a budget, it grants everything. */
export class MemoryAccount {
  #budget: MemoryBudget | undefined;
  #held = 0;
  #stopWaiting: (() => void) | undefined;

  constructor(budget: MemoryBudget | undefined) {
    this.#budget = budget;
  }

  /** `undefined` for a call that has none, or is over. */
  get budget(): MemoryBudget | undefined {
    return this.#budget;
  }

  /** The most that `take` would grant now. */
  get room(): number {
    return this.#budget ? this.#budget.roomFor(this.#held) : Infinity;
  }

  /** Tells whether the bytes were granted. */
  take(bytes: number): boolean {
    if (this.#held + bytes > freeBytes && bytes > this.room) return this.#deny();
    this.#add(bytes);
    return true;
  }

  give(bytes: number): void {
    this.#add(-Math.min(bytes, this.#held));
  }

  /**
   * Takes the room for a whole message before it arrives, if there is some. An upload that has begun can thus
   * always end, and partial uploads cannot block each other.
   */
  reserve(bytes: number): boolean {
    if (this.#budget && !this.#budget.admits(bytes)) return this.#deny();
    this.#add(bytes);
    return true;
  }

  /** Waits in turn for what `reserve` has just refused. `then` is told later whether it was granted. */
  awaitRoom(bytes: number, then: (granted: boolean) => void): void {
    const budget = this.#budget;
    const settle = (granted: boolean): void => {
      this.stopWaiting();
      queueMicrotask(() => then(granted));
    };
    const grant = (): void => {
      this.#add(bytes);
      settle(true);
    };
    const waiter: Waiter = { bytes, parked: this.#held, grant };
    const timer = setTimeout(settle, longestWaitMs, false);
    this.#stopWaiting = () => {
      clearTimeout(timer);
      budget?.dequeue(waiter);
    };
    if (!budget?.enqueue(waiter)) settle(false);
  }

  stopWaiting(): void {
    const stop = this.#stopWaiting;
    this.#stopWaiting = undefined;
    stop?.();
  }

  /** Gives everything back. For when the call's handler has returned, which may be after the call has ended. */
  close(): void {
    this.stopWaiting();
    this.give(this.#held);
    this.#budget = undefined;
  }

  /** The failure of a call that was not granted the room for `what`. */
  refusal(what: string): RpcException {
    const limit = this.#budget?.limit;
    const where = limit ? ` in ${limit.name} (${limit.bytes} bytes)` : "";
    return RpcException.status(StatusCode.RESOURCE_EXHAUSTED, `there is no room for ${what}${where}`);
  }

  #deny(): false {
    this.#budget?.onShortage?.();
    return false;
  }

  #add(bytes: number): void {
    this.#held += bytes;
    this.#budget?.add(bytes);
  }
}
