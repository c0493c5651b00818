// Pub/Sub's schemas, unedited, and clients that know nothing of grpckit.
import { execFile } from "node:child_process";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { ResultCode, RpcException } from "../../../src/index.ts";
import { startTestServer } from "../../../src/testing/index.ts";
import { loadPubSub } from "../../support/pubsub.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { send } from "../../web/http.ts";
import { pythonEnv } from "../support/install.ts";

let python: string;

beforeAll(async () => {
  python = await pythonEnv("web", [
    "google-cloud-pubsub==2.44.0",
    "openapi-python-client==0.29.1",
    "openapi-spec-validator==0.9.0",
  ]);
});

async function run(args, cwd = undefined) {
  const env = {
    PATH: dirname(python),
    PYTHONPATH: cwd ?? "",
    PYTHONPYCACHEPREFIX: join(python, "../../bytecode"),
  };
  return (await promisify(execFile)(python, args, { cwd, env })).stdout;
}

async function startPubSub() {
  const [topics, published] = [new Map(), []];
  const find = (name) =>
    topics.get(name) ?? Promise.reject(new RpcException(`no topic ${name}`, ResultCode.ERROR_ITEM_UNKNOWN));
  const publisher = {
    createTopic: (topic) => topics.set(topic.name, { ...topic, state: 1 }).get(topic.name),
    getTopic: ({ topic }) => find(topic),
    deleteTopic: ({ topic }) => void topics.delete(topic),
    async updateTopic({ topic, updateMask }) {
      expect(updateMask.paths).toEqual(["kms_key_name"]);
      return Object.assign(await find(topic.name), { kmsKeyName: topic.kmsKeyName });
    },
    listTopics({ project, pageSize, pageToken }) {
      const all = [...topics.values()].filter(({ name }) => name.startsWith(`${project}/`));
      const end = Number(pageToken) + pageSize;
      return {
        topics: all.slice(Number(pageToken), end),
        nextPageToken: end < all.length ? String(end) : "",
      };
    },
    publish: ({ topic, messages }) => ({
      messageIds: messages.map(({ data, attributes }) =>
        String(published.push([topic, [...data], attributes])),
      ),
    }),
  };
  const services = (await loadPubSub()).services.map((service) => ({
    name: service.name,
    service,
    manager: service.name === "Publisher" ? publisher : { [service.methods[0].localName]: () => ({}) },
  }));
  return { ...(await startTestServer({ web: true, services })), published };
}

test("Google's Python client creates, lists and publishes over REST", async () => {
  await using rig = await startPubSub();
  expect(JSON.parse(await run([join(import.meta.dirname, "pubsub_client.py"), rig.address]))).toEqual({
    listed: ["projects/shop/topics/orders", "projects/shop/topics/refunds"],
    updated: ["key", "é", "ACTIVE"],
    ids: ["1", "2"],
    missing: expect.stringContaining("no topic projects/shop/topics/returns"),
  });
  expect(rig.published).toEqual([
    ["projects/shop/topics/orders", [0, 255], { id: "7" }],
    ["projects/shop/topics/orders", [98], {}],
  ]);
});

test("a validator accepts /openapi.json, and a client that is generated from it makes calls", async () => {
  await using rig = await startPubSub();
  const folder = tempFolder({
    "openapi.json": (await send(rig, "GET /openapi.json")).text,
    "config.json": '{"post_hooks": []}',
  });
  expect(await run(["-m", "openapi_spec_validator", "openapi.json"], folder)).toContain("OK");
  const options = [
    "--path=openapi.json",
    "--config=config.json",
    "--meta=none",
    "--output-path=pubsub",
    "--fail-on-warning",
  ];
  await run(["-m", "openapi_python_client", "generate", ...options], folder);
  const output = await run([join(import.meta.dirname, "generated_client.py"), rig.address], folder);
  expect(JSON.parse(output)).toEqual(["projects/shop/topics/orders", ["key"], 5]);
});
