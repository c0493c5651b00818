// Who may use which queue. Python's listener knows its queue by the id alone, so for a stranger the id is the key:
// it is random, `inspect` does not give it away, and guessing is slow. A trusted caller's queue has a counted id,
// and an owner instead.
import { createHash, randomInt } from "node:crypto";
import type { Peer, ServerCall } from "../../core/call.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { addressesBehind } from "../../server/access.ts";
import { highestQueueId, type QueueRecord } from "../../store/event-store.ts";

type Caller = Pick<ServerCall, "peer" | "metadata" | "trusted">;

const lowestSecretId = 2 ** 28;

/** The owner of a queue that was opened with the admin token. No stranger can be mistaken for it. */
const tokenHolder = "token";

/** How many wrong ids an address may try at once, and then each second. */
const guesses = { burst: 1000, perSecond: 20, addresses: 256 } as const;

export function secretQueueId(): number {
  return randomInt(lowestSecretId, highestQueueId + 1);
}

/** What a caller's queue records of it. It lets a listener go on when its address is no longer trusted. */
export function ownerOf(call: Caller): string {
  if (call.trusted && call.metadata.has("authorization")) return tokenHolder;
  const claims = [addressesBehind(call), call.metadata.get("client"), call.metadata.get("user")];
  return createHash("sha256").update(JSON.stringify(claims)).digest("base64url").slice(0, 22);
}

/** A queue that a Python server or an earlier release has left belongs to the first who resumes it. */
export function mayUse(call: Caller, id: number, { owner }: QueueRecord): boolean {
  if (call.trusted || owner === undefined) return true;
  return owner !== tokenHolder && (id >= lowestSecretId || owner === ownerOf(call));
}

/** What strangers have shown that they know, and how often they were wrong. */
export class Strangers {
  readonly #queues: ReadonlyMap<number, unknown>;
  /** For each connection, the ids that were used on it, each with the addresses behind that call. */
  readonly #known = new WeakMap<Peer, Map<number, string>>();
  /** For each address, when its wrong guesses will have been forgotten. */
  readonly #clearAtMs = new Map<string, number>();

  constructor(queues: ReadonlyMap<number, unknown>) {
    this.#queues = queues;
  }

  remember(call: Caller, id: number): void {
    if (call.trusted) return;
    const known = this.#known.get(call.peer) ?? new Map<number, string>();
    if (known.size > 2 * this.#queues.size)
      for (const old of known.keys()) if (!this.#queues.has(old)) known.delete(old);
    this.#known.set(call.peer, known.set(id, addressesBehind(call).join()));
  }

  /** A proxy carries many callers on one connection. Unless it names them, they cannot be told apart. */
  knows(call: Caller, id: number): boolean {
    const remembered = this.#known.get(call.peer)?.get(id);
    if (remembered === undefined) return false;
    const addresses = addressesBehind(call);
    return remembered === addresses.join() && !addresses.includes("unknown");
  }

  /**
   * Runs what uses an id, unless the caller's address has been wrong too often. The try counts until it succeeds, or
   * many at once would all get through.
   */
  async attempt<T>(call: Caller, id: number, action: () => Promise<T>): Promise<T> {
    if (call.trusted || this.knows(call, id)) return action();
    const now = performance.now();
    const address = this.#slotOf(call.peer.address, now);
    const stepMs = 1000 / guesses.perSecond;
    const clearAtMs = Math.max(this.#clearAtMs.get(address) ?? 0, now) + stepMs;
    if (clearAtMs > now + guesses.burst * stepMs) {
      throw RpcException.status(
        StatusCode.UNAVAILABLE,
        "this address has tried too many unknown event queues. Try again shortly.",
      );
    }
    this.#clearAtMs.set(address, clearAtMs);
    const result = await action();
    this.#clearAtMs.set(address, (this.#clearAtMs.get(address) ?? 0) - stepMs);
    return result;
  }

  /** Past a number of addresses, the rest share one allowance. */
  #slotOf(address: string, now: number): string {
    const slots = this.#clearAtMs;
    if (slots.has(address) || slots.size < guesses.addresses) return address;
    for (const [other, atMs] of slots) if (atMs <= now) slots.delete(other);
    return slots.size < guesses.addresses ? address : "";
  }
}
