import { timestampDate } from "@bufbuild/protobuf/wkt";
import { beforeAll, expect, test } from "vitest";
import { ResultCode, type Schema, StatusCode } from "../src/index.ts";
import { startTestServer } from "../src/testing/index.ts";
import { loadPubSub, publishTime, pubSubServices, subscription, topic } from "./support/pubsub.ts";
import { requestQueue } from "./support/request-queue.ts";

let schema: Schema;
beforeAll(async () => {
  schema = await loadPubSub();
});

test("Google's Pub/Sub schemas load as they are published", () => {
  expect(schema.services.map(({ name }) => name)).toEqual(["Publisher", "Subscriber", "SchemaService"]);
  expect(schema.service("Subscriber").method.streamingPull.methodKind).toBe("bidi_streaming");
});

test("a published message reaches an open StreamingPull, which then confirms its acknowledgement", async () => {
  await using rig = await startTestServer({ services: pubSubServices(schema) });
  const requests = requestQueue({ subscription, streamAckDeadlineSeconds: 10 });
  const responses = rig.client.subscriber.streamingPull(requests);
  const delivery = responses.next();

  const sent = { data: Uint8Array.of(0, 255), attributes: { größe: "XL" }, orderingKey: "k" };
  expect((await rig.client.publisher.publish({ topic, messages: [sent] })).messageIds).toEqual(["1"]);

  const [{ ackId, message }] = (await delivery).value.receivedMessages;
  expect(message).toMatchObject({ messageId: "1", attributes: sent.attributes, orderingKey: "k" });
  expect([...message.data]).toEqual([0, 255]);
  expect(timestampDate(message.publishTime).toISOString()).toBe(publishTime);

  requests.write({ ackIds: [ackId] });
  expect((await responses.next()).value.acknowledgeConfirmation.ackIds).toEqual(["ack-1"]);
  requests.end();
  expect((await responses.next()).done).toBe(true);
});

test("an unknown topic is NOT_FOUND, and a method without a handler is UNIMPLEMENTED", async () => {
  await using rig = await startTestServer({ services: pubSubServices(schema) });
  await expect(rig.client.publisher.publish({ topic: "other" })).rejects.toMatchObject({
    code: StatusCode.NOT_FOUND,
    rc: ResultCode.ERROR_ITEM_UNKNOWN,
    message: "no topic other",
  });
  await expect(rig.client.publisher.getTopic({ topic })).rejects.toMatchObject({
    code: StatusCode.UNIMPLEMENTED,
  });
});
