// Google's Pub/Sub schemas as they are published, and enough of a broker to publish and pull.
import { EventEmitter, once } from "node:events";
import { join } from "node:path";
import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { loadSchema, ResultCode, RpcException } from "../../src/index.ts";

export const googleProtos = join(import.meta.dirname, "../../node_modules/google-proto-files");
export const topic = "projects/shop/topics/orders";
export const subscription = "projects/shop/subscriptions/billing";
export const publishTime = "2024-02-29T12:00:00.250Z";

export function loadPubSub() {
  return loadSchema(join(googleProtos, "google/pubsub/v1"), { includeDirs: [googleProtos] });
}

/** One topic with one subscription. */
export function pubSubServices(schema) {
  const published = [];
  const arrivals = new EventEmitter();

  const publisher = {
    publish(request) {
      if (request.topic !== topic) {
        throw new RpcException(`no topic ${request.topic}`, ResultCode.ERROR_ITEM_UNKNOWN);
      }
      const messageIds = request.messages.map((message) => {
        const messageId = String(published.length + 1);
        published.push({ ...message, messageId, publishTime: timestampFromMs(Date.parse(publishTime)) });
        return messageId;
      });
      arrivals.emit("message");
      return { messageIds };
    },
  };

  const subscriber = {
    /** Answers a request that names the subscription with the next messages, and confirms acknowledgements. */
    async *streamingPull(requests, { signal }) {
      let delivered = 0;
      for await (const request of requests) {
        if (request.ackIds.length > 0) yield { acknowledgeConfirmation: { ackIds: request.ackIds } };
        if (request.subscription !== subscription) continue;
        while (published.length === delivered) await once(arrivals, "message", { signal });
        const messages = published.slice(delivered);
        delivered += messages.length;
        yield {
          receivedMessages: messages.map((message) => ({ ackId: `ack-${message.messageId}`, message })),
        };
      }
    },
  };

  return [
    { name: "publisher", service: schema.service("Publisher"), manager: publisher },
    { name: "subscriber", service: schema.service("Subscriber"), manager: subscriber },
  ];
}
