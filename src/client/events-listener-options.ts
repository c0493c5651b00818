import type { Event, EventService } from "../api/gen/grpc_helper_api/events_pb.ts";
import { checkKnownOptions } from "../base/known-options.ts";
import { checkEventName } from "../core/event-name.ts";
import type { ServiceClient } from "./service-client.ts";

/** Where a listener is. It is plain JSON: store it, and a later listener can go on from there. */
export interface EventPosition {
  /** The id of the listener's queue. */
  readonly clientId: number;
  /** The server's event log. A Python server has none. */
  readonly logId?: string;
  /** Every event up to this one has been handled. */
  readonly sequence?: number;
}

/** Events that a listener will never be sent. Its names may not have matched any of them. */
export interface MissedEvents {
  /** How many, where the server can tell. */
  readonly count: number | undefined;
}

/** Options of `EventsListener`. */
export interface EventsListenerOptions {
  /** A client that has the event service under the name `events`. */
  client: { readonly events: Pick<ServiceClient<typeof EventService>, "listen" | "interrupt"> };
  /** Default: every event. */
  names?: readonly string[];
  /** Called with each event in turn: the next waits for the promise that it returns. */
  onEvent(event: Event, position: EventPosition): unknown;
  /** Called in the place of events that are gone. Default: a process warning. */
  onGap?(missed: MissedEvents): unknown;
  /** Told what `onEvent` or `onGap` has thrown; the listener goes on. Default: a process warning. */
  onError?(error: unknown): void;
  /** Told of each failure of the stream, before the listener tries again. */
  onRetry?(error: unknown): void;
  /** Told who has ended the listener, if that was not its own `interrupt`. Default: a process warning. */
  onInterrupt?(by: string): unknown;
  /** The `position` of an earlier listener, or just its queue's id. Default: a new queue. */
  resumeFrom?: EventPosition;
}

const listenerOptions: Record<keyof EventsListenerOptions, true> = {
  client: true,
  names: true,
  onEvent: true,
  onGap: true,
  onError: true,
  onRetry: true,
  onInterrupt: true,
  resumeFrom: true,
};

export function checkListenerOptions(options: EventsListenerOptions): void {
  checkKnownOptions("EventsListener", options, listenerOptions);
  const { client, names = [], onEvent, resumeFrom = { clientId: 0 } } = options;
  if (typeof client?.events?.listen !== "function") {
    throw new TypeError("client needs the event service: create it with services: { events: EventService }");
  }
  if (typeof onEvent !== "function") throw new TypeError("onEvent must be a function");
  if (!Array.isArray(names) || names.some((name) => typeof name !== "string")) {
    throw new TypeError("names must be an array of strings");
  }
  for (const name of names) checkEventName(name);
  const isCount = (value: unknown, most: number): boolean =>
    Number.isInteger(value) && Number(value) >= 0 && Number(value) <= most;
  if (!isCount(resumeFrom?.clientId, 2 ** 32 - 1) || !isCount(resumeFrom.sequence ?? 0, 2 ** 53)) {
    throw new TypeError("resumeFrom must be a listener's position, or { clientId }");
  }
}
