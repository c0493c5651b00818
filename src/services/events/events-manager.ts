import { ResultCode, type ResultStatusSchema } from "../../api/gen/grpc_helper_api/common_pb.ts";
import {
  type Event,
  type EventFilter,
  type EventInterrupt,
  type EventQueueStatusSchema,
  EventSchema,
  type EventService,
  type EventStatusSchema,
} from "../../api/gen/grpc_helper_api/events_pb.ts";
import { onAbort } from "../../base/abort.ts";
import { codecFor } from "../../codec/codec.ts";
import type { MessageInput } from "../../codec/message-input.ts";
import type { ServerSettings } from "../../config/settings.ts";
import type { ServerCall } from "../../core/call.ts";
import { checkEventName, interruptedByKey } from "../../core/event-name.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { callerText } from "../../server/caller-text.ts";
import type { Handlers } from "../../server/handlers.ts";
import { RpcManager } from "../../server/manager.ts";
import type { ServedCall } from "../../server/served-call.ts";
import type { EventStore } from "../../store/event-store.ts";
import type { Store } from "../../store/store.ts";
import { checkEventSize, checkFilterSize, type EventLimits, eventLimitsOf } from "./event-limits.ts";
import { Feed } from "./feed.ts";
import { Housekeeper } from "./housekeeper.ts";
import { mayUse, ownerOf, Strangers } from "./queue-access.ts";
import { type Hold, Queues, type QueueUser, unknownQueue } from "./queues.ts";
import { startingPointOf } from "./starting-point.ts";

type Outcome = MessageInput<typeof ResultStatusSchema>;
type Status = MessageInput<typeof EventStatusSchema>;

interface Parts {
  readonly events: EventStore;
  readonly queues: Queues;
  readonly housekeeper: Housekeeper;
  readonly strangers: Strangers;
}

/** What the feed keeps for each name that a stream listens for. */
const indexBytesPerName = 320;

/** Serves `EventService`. */
export class EventsManager extends RpcManager implements Handlers<typeof EventService> {
  readonly #store: Store;
  readonly #limits: EventLimits;
  readonly #encoder = codecFor(EventSchema);
  #restored: Parts | undefined;

  constructor({ store, settings }: { store: Store; settings: ServerSettings }) {
    super();
    this.#store = store;
    this.#limits = eventLimitsOf(settings);
  }

  /** Opens the event log and its queues. */
  async restore(): Promise<void> {
    const events = await this.#store.openEvents(this.#limits.retention);
    const feed = new Feed(events.log);
    const queues = new Queues(events, feed, this.#limits);
    const housekeeper = new Housekeeper(events, feed, queues, this.#limits);
    this.#restored = { events, queues, housekeeper, strangers: new Strangers(events.queues.known) };
  }

  override onLoad(): void {
    this.#parts.housekeeper.start(this.logger);
  }

  /** Ends the streams. Events can still be sent until the store closes, and wait in the log. */
  override async onShutdown(): Promise<void> {
    this.#restored?.housekeeper.stop();
    await this.#restored?.queues.close();
  }

  async send(event: Event): Promise<Outcome> {
    checkEventName(event.name);
    const data = this.#encoder.encode(event);
    checkEventSize(data.length, this.#limits);
    await this.#parts.events.log.append(data);
    return { r: {} };
  }

  async *listen(filter: EventFilter, call: ServerCall): AsyncIterable<Status> {
    const { hold, orphaned } = await this.#holdFor(filter, call);
    const { id: clientId, subscription } = hold;
    this.#parts.strangers.remember(call, clientId);
    // A listener that has stopped reading leaves this function suspended.
    const unwatch = onAbort(call.signal, () => void this.#parts.queues.release(hold));
    try {
      const sequence = BigInt(subscription.position);
      yield { clientId, sequence, logId: this.#parts.events.log.id };
      if (orphaned) yield this.#gap(clientId, sequence, 0);
      while (!subscription.ended) {
        const next = subscription.take();
        if (!next) await subscription.more();
        else if (next.dropped > 0) yield this.#gap(clientId, BigInt(next.sequence), next.dropped);
        else yield { clientId, sequence: BigInt(next.sequence), ...next.field };
      }
    } finally {
      unwatch();
      await this.#parts.queues.release(hold);
    }
    if (subscription.failure) throw subscription.failure;
    // A stream that ends well tells its listener that it was interrupted.
    call.signal.throwIfAborted();
    if (hold.stoppedBy) call.trailers.set(interruptedByKey, hold.stoppedBy);
  }

  async interrupt({ clientId }: EventInterrupt, call: ServerCall): Promise<Outcome> {
    const { queues, strangers } = this.#parts;
    await strangers.attempt(call, clientId, () => queues.interrupt(clientId, this.#userOf(call)));
    return { r: {} };
  }

  async inspect(_: unknown, call: ServerCall): Promise<MessageInput<typeof EventQueueStatusSchema>> {
    const { queues, strangers } = this.#parts;
    const all = await queues.list();
    return { r: {}, clientIds: call.trusted ? all : all.filter((id) => strangers.knows(call, id)) };
  }

  get #parts(): Parts {
    if (this.#restored) return this.#restored;
    throw new RpcException("the event log is not open yet", ResultCode.ERROR_STATE_UNREACHABLE);
  }

  async #holdFor(filter: EventFilter, call: ServerCall): Promise<{ hold: Hold; orphaned: boolean }> {
    const { events, queues, strangers } = this.#parts;
    const { names, clientId } = filter;
    for (const name of names) checkEventName(name);
    checkFilterSize(names, this.#limits);
    const { memory } = (call as ServedCall).wire;
    if (!memory.take(indexBytesPerName * names.length))
      throw memory.refusal(`listening for ${names.length} names`);
    const user = this.#userOf(call);
    const { after, orphaned } = await startingPointOf(filter, events);
    // In this log, the id may well be someone else's.
    if (orphaned && clientId !== 0) throw unknownQueue(clientId);
    const logId = events.log.id;
    const hold = await (clientId === 0
      ? queues.open(names, after, user)
      : strangers.attempt(call, clientId, () => queues.resume(clientId, names, after, user)));
    if (logId !== events.log.id) {
      const failure = new RpcException(
        "the event log has just lost events",
        ResultCode.ERROR_STATE_UNREACHABLE,
      );
      const { ancestors } = await events.log.lineage().catch(() => ({ ancestors: [] }));
      hold.subscription.endBackAt(ancestors[0]?.through ?? 0, failure);
      await queues.release(hold);
      throw failure;
    }
    return { hold, orphaned };
  }

  #userOf(call: ServerCall): QueueUser {
    const name = callerText(call, this.settings.mask);
    return {
      name,
      owner: ownerOf(call),
      trusted: call.trusted,
      mayUse: (id, record) => mayUse(call, id, record),
    };
  }

  #gap(clientId: number, sequence: bigint, count: number): Status {
    const msg =
      count > 0
        ? `event queue ${clientId} has missed ${count} events that were no longer retained ` +
          "(see rpc-event-retain-count, rpc-event-retain-bytes and rpc-event-retain-timeout)"
        : `event queue ${clientId} may have missed events: its listener comes from another event log`;
    this.logger.warning(msg);
    return { r: { msg }, clientId, sequence, event: {}, gap: { count: BigInt(count) } };
  }
}
