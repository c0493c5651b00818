import type { JsonObject } from "@bufbuild/protobuf";
import type { Logger } from "../../core/logger.ts";
import type { EventSnapshot } from "../event-store.ts";
import { unreachable } from "../failures.ts";
import type { Store } from "../store.ts";
import { Bucket } from "./bucket.ts";
import { natsDocuments, readDocuments } from "./nats-documents.ts";
import { NatsLink } from "./nats-link.ts";
import { NatsLog } from "./nats-log.ts";
import { NatsQueues } from "./nats-queues.ts";
import type { NatsOptions } from "./options.ts";

/** The store that replicas share, in NATS JetStream. */
export async function openNatsStore(options: NatsOptions, logger: Logger): Promise<Store> {
  const link = await NatsLink.open(options, logger);
  const state = await Bucket.open<JsonObject>(link, "state").catch(async (error) => {
    await link.close();
    throw error;
  });
  let events: { log: NatsLog; queues: NatsQueues } | undefined;
  return {
    get available() {
      return link.available;
    },
    watchAvailability(listener) {
      link.availabilityWatchers.add(listener);
      return () => void link.availabilityWatchers.delete(listener);
    },
    document: natsDocuments(state, logger),
    async openEvents(retention) {
      // The queues first, as the log takes what room an account has left.
      const queues = await NatsQueues.open(link, state);
      events = { queues, log: await NatsLog.open(link, state, { retention }) };
      return { ...events, shared: true };
    },
    async snapshot() {
      const documents = await readDocuments(state);
      return { documents, events: events && (await snapshotOf(events.log, events.queues)) };
    },
    close: () => link.close(),
  };
}

async function snapshotOf(log: NatsLog, table: NatsQueues): Promise<EventSnapshot> {
  const lineage = await log.lineage();
  // The queues before the log's end, so that none is beyond it.
  await table.refresh();
  const queues = new Map(table.known);
  const last = await log.last();
  return {
    lineage,
    last,
    lastQueueId: table.lastId,
    queues,
    async read(after) {
      const { dropped, events } = await log.read(after);
      if (log.id !== lineage.id) throw unreachable("read the event log", "NATS has lost events meanwhile");
      return {
        dropped: Math.min(dropped, last - after),
        events: events.filter(({ sequence }) => sequence <= last),
      };
    },
    release() {},
  };
}
