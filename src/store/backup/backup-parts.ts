import type { MessageInitShape } from "@bufbuild/protobuf";
import type { BackupPartSchema } from "../../api/gen/grpckit/v1/storage_pb.ts";
import type { EventSnapshot } from "../event-store.ts";
import type { StoreSnapshot } from "../store.ts";

type Part = MessageInitShape<typeof BackupPartSchema>;

/** A snapshot as the parts of a backup. Events are read as they are asked for, a page at a time. */
export async function* partsOf({ documents, events }: StoreSnapshot): AsyncIterable<Part> {
  for (const [name, value] of documents) {
    yield { part: { case: "document", value: { name, json: JSON.stringify(value) } } };
  }
  if (events) yield* partsOfEvents(events);
  yield { part: { case: "end", value: {} } };
}

async function* partsOfEvents({
  lineage,
  last,
  lastQueueId,
  queues,
  read,
}: EventSnapshot): AsyncIterable<Part> {
  const log = {
    lineageJson: JSON.stringify(lineage),
    last: BigInt(last),
    lastQueueId: BigInt(lastQueueId),
    queuesJson: Object.fromEntries([...queues].map(([id, record]) => [id, JSON.stringify(record)])),
  };
  yield { part: { case: "log", value: log } };
  for (let position = 0; position < last; ) {
    const { dropped, events } = await read(position);
    if (dropped + events.length === 0) throw new Error(`the event log ends at ${position}, before ${last}`);
    const value = { after: BigInt(position + dropped), events: events.map(({ data }) => data) };
    yield { part: { case: "events", value } };
    position += dropped + events.length;
  }
}
