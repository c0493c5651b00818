import { setImmediate } from "node:timers/promises";
import { BinaryReader, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { EventSchema, EventStatusSchema } from "../../api/gen/grpc_helper_api/events_pb.ts";
import type { MessageInput } from "../../codec/message-input.ts";
import type { RpcException } from "../../core/rpc-exception.ts";
import type { EventLog, StoredEvent } from "../../store/event-store.ts";

/** An event, a gap or a keep-alive, after which a stream has come as far as `sequence`. */
export interface Delivery {
  readonly sequence: number;
  readonly name: string;
  /** The `event` of the message that tells of it. */
  readonly field: MessageInput<typeof EventStatusSchema>;
  /** For a gap: how many events up to `sequence` are gone. */
  readonly dropped: number;
  /** Roughly the memory that it holds. */
  readonly weight: number;
}

/** What a subscription needs of the feed that it belongs to. */
export interface Source {
  readonly log: EventLog;
  /** The latest event that has been offered to subscriptions. */
  readonly head: number;
  /** How much more the backlogs of all subscriptions may weigh together. */
  room: number;
}

/** Beyond this, a listener is offered nothing more, and reads on from the log when it is ready. */
const heaviestBacklog = 1024 * 1024;

/** So much a listener may always have, however much the others hold. */
const lightBacklog = 8 * 1024;

const eventField = EventStatusSchema.field.event.number;

/** An event for any number of subscriptions. It stays encoded, since decoded it could be fifty times the size. */
export function deliveryOf({ sequence, data }: StoredEvent): Delivery {
  const reader = new BinaryReader(data);
  // Events are stored as we encode them: with a name, and that first.
  const name = reader.tag()[0] === EventSchema.field.name.number ? reader.string() : "";
  const prefixed = new BinaryWriter().bytes(data).finish();
  const field = { $unknown: [{ no: eventField, wireType: WireType.LengthDelimited, data: prefixed }] };
  return { sequence, name, field, dropped: 0, weight: data.length + name.length + 512 };
}

function notice(sequence: number, dropped: number): Delivery {
  return { sequence, name: "", field: { event: {} }, dropped, weight: 0 };
}

/** One stream's way through the log: fed as events arrive while it keeps up, reading by pages when behind. */
export class Subscription {
  /** Empty for every event. */
  readonly names: ReadonlySet<string>;
  /** The sequence number of the latest event taken. */
  lastTaken = 0;

  readonly #source: Source;
  #backlog: Delivery[] = [];
  #taken = 0;
  #weight = 0;
  /** Every event up to here is taken, in the backlog or unwanted; and up to the head, while `#fed`. */
  #scanned: number;
  #fed: boolean;
  #keepAliveDue = false;
  #ending: { readonly after: number; readonly failure: RpcException | undefined } | undefined;
  #wake: (() => void) | undefined;

  constructor(source: Source, names: ReadonlySet<string>, after: number) {
    this.#source = source;
    this.names = names;
    this.#scanned = after;
    this.#fed = after >= source.head;
  }

  /** Every event up to this one has been taken or passed over. */
  get position(): number {
    const next = this.#backlog[this.#taken];
    if (next) return next.sequence - Math.max(next.dropped, 1);
    return this.#fed ? Math.max(this.#scanned, this.#source.head) : this.#scanned;
  }

  get ending(): boolean {
    return this.#ending !== undefined;
  }

  get ended(): boolean {
    return this.#ending !== undefined && this.position >= this.#ending.after;
  }

  /** What the stream ends with, unless it ends well. */
  get failure(): RpcException | undefined {
    return this.#ending?.failure;
  }

  /** The next thing to send, if it is at hand. */
  take(): Delivery | undefined {
    if (this.#keepAliveDue) {
      this.#keepAliveDue = false;
      return notice(this.position, 0);
    }
    const next = this.#backlog[this.#taken];
    if (!next) return undefined;
    this.#weigh(-next.weight);
    this.lastTaken = next.sequence;
    // Taken entries are let go once they are half of the list, which keeps the cost of each constant.
    if (++this.#taken * 2 >= this.#backlog.length) {
      this.#backlog.splice(0, this.#taken);
      this.#taken = 0;
    }
    return next;
  }

  /** Resolves when there may be more to take, or the end may have come. */
  more(): Promise<void> {
    if (!this.#fed && this.#scanned < this.#source.head) return this.#readPage();
    this.#fed = true;
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  /** Hands over a wanted event as it arrives. */
  offer(delivery: Delivery): void {
    if (!this.#fed || delivery.sequence <= this.#scanned) return;
    if (this.#wake || this.#hasRoomFor(delivery)) this.#push(delivery);
    else this.fallBehind(delivery.sequence - 1);
    this.wake();
  }

  /** Stops being fed: what follows this sequence number is to be read from the log. */
  fallBehind(after: number): void {
    if (!this.#fed) return;
    this.#fed = false;
    this.#scanned = Math.max(this.#scanned, after);
    this.wake();
  }

  keepAlive(): void {
    this.#keepAliveDue = true;
    this.wake();
  }

  /** Ends the stream once it has come as far as a sequence number. The first reason to end stands. */
  endAfter(sequence: number, failure?: RpcException): void {
    this.#ending ??= { after: sequence, failure };
    this.wake();
  }

  /** Ends the stream where it is, and frees its backlog. An interrupted one that is cut short has failed. */
  endNow(failure?: RpcException): void {
    const outcome = this.ended ? this.failure : (this.failure ?? failure);
    this.#scanned = this.position;
    this.#fed = false;
    this.#backlog = [];
    this.#taken = 0;
    this.#weigh(-this.#weight);
    this.#ending = { after: -1, failure: outcome };
    this.wake();
  }

  /** Ends the stream at a place no later than this one, as the log has lost what followed. */
  endBackAt(sequence: number, failure: RpcException): void {
    this.endNow(failure);
    this.#scanned = Math.min(this.#scanned, sequence);
  }

  wake(): void {
    const wake = this.#wake;
    this.#wake = undefined;
    wake?.();
  }

  async #readPage(): Promise<void> {
    // A long search for a rare name must let other calls run.
    await setImmediate();
    if (this.ended) return;
    const { dropped, events } = await this.#source.log.read(this.#scanned);
    if (this.ended) return;
    this.#scanned += dropped;
    if (dropped > 0) this.#push(notice(this.#scanned, dropped));
    for (const stored of events) {
      const delivery = deliveryOf(stored);
      if (this.names.size === 0 || this.names.has(delivery.name)) {
        if (this.#weight > 0 && !this.#hasRoomFor(delivery)) return;
        this.#push(delivery);
      }
      this.#scanned++;
    }
  }

  #hasRoomFor({ weight }: Delivery): boolean {
    if (this.#weight + weight <= lightBacklog) return true;
    return this.#weight < heaviestBacklog && weight <= this.#source.room;
  }

  #weigh(more: number): void {
    this.#weight += more;
    this.#source.room -= more;
  }

  #push(delivery: Delivery): void {
    this.#backlog.push(delivery);
    this.#weigh(delivery.weight);
  }
}
