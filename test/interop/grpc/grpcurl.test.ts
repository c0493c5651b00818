// grpcurl, which is given no schema: all that it knows comes through reflection.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startTestServer, type TestRig } from "../../../src/testing/index.ts";
import { loadPubSub, publishTime, pubSubServices, subscription, topic } from "../../support/pubsub.ts";
import { goPeers } from "./go.ts";

let program: string;
let rig: TestRig;

beforeAll(async () => {
  program = (await goPeers()).grpcurl;
  rig = await startTestServer({ services: pubSubServices(await loadPubSub()), withEvents: true });
});

afterAll(() => rig?.close());

async function grpcurl(words, flags = []) {
  const args = ["-plaintext", "-max-time", "60", ...flags, rig.address, ...words];
  return (await promisify(execFile)(program, args, { env: {} })).stdout;
}

async function list(...service) {
  return (await grpcurl(["list", ...service])).trim().split("\n");
}

/** On one line, so that indentation does not matter. */
async function describe(symbol) {
  return (await grpcurl(["describe", symbol])).replaceAll(/\s+/g, " ");
}

async function call(method, ...requests) {
  const output = await grpcurl([method], ["-d", requests.map((request) => JSON.stringify(request)).join("")]);
  return output.split(/^(?=\{)/m).map((response) => JSON.parse(response));
}

test("lists the services, and a service's methods", async () => {
  expect(await list()).toEqual([
    "ConfigService",
    "EventService",
    "LoggerService",
    "RpcServerService",
    "google.pubsub.v1.Publisher",
    "google.pubsub.v1.Subscriber",
    "grpc.health.v1.Health",
    "grpc.reflection.v1.ServerReflection",
    "grpc.reflection.v1alpha.ServerReflection",
    "grpckit.v1.Diagnostics",
    "grpckit.v1.Storage",
  ]);
  expect(await list("google.pubsub.v1.Subscriber")).toContain("google.pubsub.v1.Subscriber.StreamingPull");
});

test("describes a method with its comment and options", async () => {
  const text = await describe("google.pubsub.v1.Publisher.Publish");
  expect(text).toContain("// Adds one or more messages to the topic.");
  expect(text).toContain('post: "/v1/{topic=projects/*/topics/*}:publish"');
  expect(text).toContain('option (.google.api.method_signature) = "topic,messages";');
});

test("describes a message with its map, Timestamp and field options", async () => {
  const text = await describe("google.pubsub.v1.PubsubMessage");
  expect(text).toContain("map<string, string> attributes = 2 [(.google.api.field_behavior) = OPTIONAL];");
  expect(text).toContain(".google.protobuf.Timestamp publish_time = 4;");
  expect(await describe("google.protobuf.Timestamp")).toContain("int64 seconds = 1;");
});

test("describes every service, also the built-in ones, which come from generated code", async () => {
  const all = await grpcurl(["describe"]);
  for (const service of await list()) expect(all).toContain(`${service} is a service:`);
  expect(all).toContain("rpc listen ( .EventFilter ) returns ( stream .EventStatus );");
  expect(all).toContain("option idempotency_level = NO_SIDE_EFFECTS;");
  expect(await describe("EventFilter")).toContain("optional uint64 resume_after = 100;");
  expect(await describe("ResultCode")).toContain("ERROR_ITEM_UNKNOWN = 30;");
});

test("says so when a symbol is unknown", async () => {
  await expect(describe("google.pubsub.v1.Nothing")).rejects.toThrow("Symbol not found");
});

test("calls Publish and StreamingPull", async () => {
  const message = { data: "AP8=", attributes: { größe: "XL" } };
  expect(await call("google.pubsub.v1.Publisher/Publish", { topic, messages: [message] })).toEqual([
    { messageIds: ["1"] },
  ]);
  expect(
    await call("google.pubsub.v1.Subscriber/StreamingPull", { subscription }, { ackIds: ["ack-1"] }),
  ).toEqual([
    { receivedMessages: [{ ackId: "ack-1", message: { ...message, messageId: "1", publishTime } }] },
    { acknowledgeConfirmation: { ackIds: ["ack-1"] } },
  ]);
});

test("shows a failure's status and message", async () => {
  await expect(call("google.pubsub.v1.Publisher/Publish", { topic: "other" })).rejects.toThrow(
    /Code: NotFound\s+Message: no topic other/,
  );
});

test("calls the built-in services", async () => {
  expect(await call("grpc.health.v1.Health/Check", {})).toEqual([{ status: "SERVING" }]);
  const [{ items }] = await call("RpcServerService/info", {});
  expect(items.map(({ name }) => name)).toEqual([
    "srv",
    "config",
    "log",
    "events",
    "publisher",
    "subscriber",
  ]);
});
