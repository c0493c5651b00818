// Google's Pub/Sub schemas, served by us and called from Python's grpcio.
import { beforeAll, expect, test } from "vitest";
import { startTestServer } from "../../../src/testing/index.ts";
import {
  googleProtos,
  loadPubSub,
  publishTime,
  pubSubServices,
  subscription,
  topic,
} from "../../support/pubsub.ts";
import { currentPython } from "../support/install.ts";
import { callFromPython } from "./grpcio.ts";

beforeAll(currentPython);

test("Python publishes, pulls and acknowledges", async () => {
  await using rig = await startTestServer({ services: pubSubServices(await loadPubSub()) });
  const message = { data: "AP8=", attributes: { größe: "XL" }, orderingKey: "k" };
  const calls = [
    ["google.pubsub.v1.Publisher.Publish", { topic, messages: [message] }],
    ["google.pubsub.v1.Subscriber.StreamingPull", { subscription }, { ackIds: ["ack-1"] }],
    ["google.pubsub.v1.Publisher.Publish", { topic: "größer" }],
  ];
  const schema = { root: googleProtos, file: "google/pubsub/v1/pubsub.proto" };
  expect(await callFromPython(rig.server.port, calls, schema)).toEqual([
    [{ messageIds: ["1"] }],
    [
      { receivedMessages: [{ ackId: "ack-1", message: { ...message, messageId: "1", publishTime } }] },
      { acknowledgeConfirmation: { ackIds: ["ack-1"] } },
    ],
    { code: "NOT_FOUND", message: "no topic größer" },
  ]);
});
