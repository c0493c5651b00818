import { usableMemory } from "../../base/usable-memory.ts";
import type { EventLog, Rewind, StoredEvent } from "../../store/event-store.ts";
import { deliveryOf, type Source, Subscription } from "./subscription.ts";

/** Follows the log, and offers each event to just the subscriptions that want it. */
export class Feed implements Source {
  readonly log: EventLog;
  head: number;
  room: number = usableMemory() / 16;
  /** Told when the log has gone back, before the head does. It must end every subscription. */
  onRewind: (rewind: Rewind) => void = () => {};

  readonly #all = new Set<Subscription>();
  readonly #wantingEvery = new Set<Subscription>();
  readonly #wantingName = new Map<string, Set<Subscription>>();
  /** These wait for the head to pass a point, which it may do by events that they do not want. */
  readonly #ending = new Set<Subscription>();

  constructor(log: EventLog) {
    this.log = log;
    this.head = log.follow(
      (events) => this.#publish(events),
      (rewind) => {
        this.onRewind(rewind);
        this.head = rewind.head;
      },
    );
  }

  /** The events with these names, or all of them, that follow a sequence number. */
  subscribe(names: readonly string[], after: number): Subscription {
    const subscription = new Subscription(this, new Set(names), after);
    this.#all.add(subscription);
    if (names.length === 0) this.#wantingEvery.add(subscription);
    for (const name of names) {
      this.#wantingName.set(name, (this.#wantingName.get(name) ?? new Set()).add(subscription));
    }
    return subscription;
  }

  /** Ends a subscription after an event that may not have reached this replica yet. */
  endAfter(subscription: Subscription, sequence: number): void {
    subscription.endAfter(sequence);
    if (this.#all.has(subscription)) this.#ending.add(subscription);
  }

  unsubscribe(subscription: Subscription): void {
    subscription.endNow();
    this.#all.delete(subscription);
    this.#wantingEvery.delete(subscription);
    this.#ending.delete(subscription);
    for (const name of subscription.names) {
      const wanting = this.#wantingName.get(name);
      wanting?.delete(subscription);
      if (wanting?.size === 0) this.#wantingName.delete(name);
    }
  }

  keepAlive(): void {
    for (const subscription of this.#all) subscription.keepAlive();
  }

  #publish(events: readonly StoredEvent[]): void {
    for (const stored of events) {
      if (stored.sequence !== this.head + 1) {
        // Events were dropped before this replica saw them. Reading the log reports that.
        for (const subscription of this.#all) subscription.fallBehind(this.head);
      }
      this.head = stored.sequence;
      if (this.#all.size === 0) continue;
      const delivery = deliveryOf(stored);
      for (const subscription of this.#wantingEvery) subscription.offer(delivery);
      for (const subscription of this.#wantingName.get(delivery.name) ?? []) subscription.offer(delivery);
    }
    for (const subscription of this.#ending) subscription.wake();
  }
}
