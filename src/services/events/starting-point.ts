import { setTimeout } from "node:timers/promises";
import type { EventFilter } from "../../api/gen/grpc_helper_api/events_pb.ts";
import type { Ancestor, EventStore } from "../../store/event-store.ts";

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
  const after = filter.resumeAfter === undefined ? undefined : Number(filter.resumeAfter);
  // This comes first, as it is how a replica finds out that the log has gone back.
  let last = after === undefined ? 0 : await log.last();
  if (filter.logId !== "" && filter.logId !== log.id) {
    const { id, ancestors } = await log.lineage();
    if (filter.logId !== id)
      return fromAnotherLog(
        after,
        ancestors.find(({ id }) => id === filter.logId),
      );
  }
  if (after === undefined) return { after, orphaned: false };
  if (after > last && shared) {
    // A leader that has only just been elected may still be applying what it holds.
    await setTimeout(1000);
    last = await log.last();
  }
  // A point beyond the end means that an earlier copy of the log has been put back.
  return { after: Math.min(after, last), orphaned: after > last };
}

function fromAnotherLog(after: number | undefined, ancestor: Ancestor | undefined): StartingPoint {
  // Such as the log of a server without a workspace, before it restarted: all of this one is news.
  if (!ancestor) return { after: 0, orphaned: true };
  const { through, lost } = ancestor;
  if (lost || (after ?? 0) > through) return { after: Math.min(after ?? through, through), orphaned: true };
  return { after, orphaned: false };
}
