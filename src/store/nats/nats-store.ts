import type { JsonObject } from "@bufbuild/protobuf";
import type { Logger } from "../../core/logger.ts";
import type { Store } from "../store.ts";
import { Bucket } from "./bucket.ts";
import { natsDocuments } from "./nats-documents.ts";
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
  return {
    get available() {
      return link.available;
    },
    watchAvailability(listener) {
      link.availabilityWatchers.add(listener);
      return () => void link.availabilityWatchers.delete(listener);
    },
    document: natsDocuments(state, logger),
    openEvents: async (retention) => ({
      log: await NatsLog.open(link, retention),
      queues: await NatsQueues.open(link, state),
      shared: true,
    }),
    close: () => link.close(),
  };
}
