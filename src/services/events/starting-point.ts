import { setTimeout } from "node:timers/promises";
import type { EventFilter } from "../../api/gen/grpc_helper_api/events_pb.ts";
import type { EventStore } from "../../store/event-store.ts";

/** Where a listener asks to start. */
export interface StartingPoint {
  /** The sequence number to start after, or `undefined` to leave that to the queue. */
  readonly after: number | undefined;
  /** The listener comes from a log that is no more, so nobody knows what it has missed. */
  readonly orphaned: boolean;
}

/** Checks a listener's resume point against the log. */
export async function startingPointOf(
  filter: EventFilter,
  { log, shared }: EventStore,
): Promise<StartingPoint> {
  // Such as the log of a server without a workspace, before it restarted: all of this one is news.
  if (filter.logId !== "" && filter.logId !== log.id) return { after: 0, orphaned: true };
  if (filter.resumeAfter === undefined) return { after: undefined, orphaned: false };
  const after = Number(filter.resumeAfter);
  let last = await log.last();
  if (after > last && shared) {
    // A leader that has only just been elected may still be applying what it holds.
    await setTimeout(1000);
    last = await log.last();
  }
  // A point beyond the end means that the log was restored from a backup.
  return { after: Math.min(after, last), orphaned: after > last };
}
