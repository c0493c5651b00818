// Google's Pub/Sub schemas, served by two replicas behind nginx and behind HAProxy.
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ResultCode, RpcServer, type Schema, StatusCode } from "../../../src/index.ts";
import { createAuthority } from "../../support/certificates.ts";
import { collect, until } from "../../support/echo.ts";
import { pubSubServices, subscription, topic } from "../../support/pubsub.ts";
import { requestQueue } from "../../support/request-queue.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { brokerClient, loadBroker, startFleet } from "./fleet.ts";
import { installProxies, startHaproxy, startNginx } from "./proxies.ts";

let schema: Schema;

beforeAll(async () => {
  await installProxies();
  schema = await loadBroker();
});

const keyed = (orderingKey, size = 0) => ({ topic, messages: [{ orderingKey, data: new Uint8Array(size) }] });
const keysOf = (received) => received.map(({ message }) => message.orderingKey);

async function expectFourKinds(client) {
  expect((await client.publisher.publish(keyed("a", 2_000_000))).messageIds).toEqual(["1"]);
  expect((await client.bulk.publishAll([keyed("b", 300_000), keyed("c")])).messageIds).toEqual(["2", "3"]);

  const replayed = await collect(client.bulk.replay({ subscription }));
  expect(replayed.map(({ message }) => message.data.length)).toEqual([2_000_000, 300_000, 0]);

  const requests = requestQueue({ subscription });
  const pulled = client.subscriber.streamingPull(requests);
  expect(keysOf((await pulled.next()).value.receivedMessages)).toEqual(["a", "b", "c"]);
  requests.write({ ackIds: ["ack-1"] });
  expect((await pulled.next()).value.acknowledgeConfirmation.ackIds).toEqual(["ack-1"]);
  requests.end();
  expect((await pulled.next()).done).toBe(true);
}

/** Keeps eight unary calls going, each with a key of its own, until `finish`. */
function keepPublishing(client) {
  const [confirmed, failures] = [[], []];
  let [sent, stopping] = [0, false];
  const callers = Array.from({ length: 8 }, async () => {
    while (!stopping && sent < 200_000) {
      const key = String(sent++);
      await client.publisher.publish(keyed(key, 1000)).then(
        () => confirmed.push(key),
        (error) => failures.push(error.message),
      );
    }
  });
  return {
    async progress() {
      const from = confirmed.length;
      await until(() => confirmed.length).toBeGreaterThan(from + 100);
    },
    async expectEachRanOnce({ published }) {
      stopping = true;
      await Promise.all(callers);
      expect(failures).toEqual([]);
      expect(keysOf(published).sort()).toEqual(confirmed.sort());
    },
  };
}

describe.each([
  ["nginx", startNginx],
  ["HAProxy", startHaproxy],
])("behind %s", (_, startProxy) => {
  async function startAll() {
    const fleet = await startFleet(schema);
    const proxy = await startProxy(fleet.addresses);
    return { fleet, proxy, client: brokerClient(schema, proxy.port) };
  }

  test("a default client makes all four kinds of call", async () => {
    await expectFourKinds((await startAll()).client);
  });

  test("the proxy may end TLS, and reach the server on a Unix socket", async () => {
    const { ca, issue } = await createAuthority();
    const unixSocket = join(tempFolder(), "rpc.sock");
    await using _ = await RpcServer.start({ services: pubSubServices(schema), port: null, unixSocket });
    const proxy = await startProxy([`unix:${unixSocket}`], { tls: await issue("proxy") });
    const client = brokerClient(schema, proxy.port, { tls: { ca, serverName: "localhost" } });
    expect((await client.publisher.publish(keyed("a", 300_000))).messageIds).toEqual(["1"]);
  });

  test("errors arrive as they were thrown, also in the middle of an upload", async () => {
    const { client } = await startAll();
    const unknown = {
      code: StatusCode.NOT_FOUND,
      rc: ResultCode.ERROR_ITEM_UNKNOWN,
      message: "no topic größer",
    };
    await expect(client.publisher.publish({ topic: "größer" })).rejects.toMatchObject(unknown);
    await expect(client.bulk.publishAll(requestQueue({ topic: "größer" }))).rejects.toMatchObject(unknown);
  });

  test("a deadline ends the call at both ends", async () => {
    const { fleet, client } = await startAll();
    const waiting = collect(
      client.subscriber.streamingPull(requestQueue({ subscription }), { timeoutMs: 300 }),
    );
    await expect(waiting).rejects.toMatchObject({ code: StatusCode.DEADLINE_EXCEEDED });
    await until(() => fleet.pendingCalls()).toEqual([]);
  });

  test("a cancelled upload does not look complete", async () => {
    const { fleet, client } = await startAll();
    const cancellation = new AbortController();
    const upload = client.bulk.publishAll(requestQueue(keyed("a")), { signal: cancellation.signal });
    await until(() => fleet.published.length).toBe(1);
    cancellation.abort();
    await expect(upload).rejects.toMatchObject({ code: StatusCode.CANCELLED });
    await until(() => fleet.pendingCalls()).toEqual([]);
    expect(fleet.wholeUploads()).toBe(0);
  });

  test("reloads of the proxy lose no call, run none twice and leave a stream open", async () => {
    const { fleet, proxy, client } = await startAll();
    const requests = requestQueue({ ackIds: ["before"] });
    const pulled = client.subscriber.streamingPull(requests);
    await pulled.next();

    const load = keepPublishing(client);
    for (let reloads = 0; reloads < 4; reloads++) {
      await load.progress();
      await proxy.reload();
    }
    await load.progress();
    await load.expectEachRanOnce(fleet);

    requests.write({ ackIds: ["after"] });
    requests.end();
    expect(await collect(pulled)).toMatchObject([{ acknowledgeConfirmation: { ackIds: ["after"] } }]);
  });

  test("rolling restarts of both servers lose no call and run none twice", async () => {
    const { fleet, client } = await startAll();
    const load = keepPublishing(client);
    for (const replica of [0, 1, 0, 1]) {
      await load.progress();
      const start = await fleet.restart(replica);
      await until(() => fleet.published.some(({ by }) => by === start)).toBe(true);
    }
    await load.expectEachRanOnce(fleet);
  });
});

test("with a maximum connection age, a client behind a TCP balancer reaches every replica", async () => {
  const fleet = await startFleet(schema, { cliConfig: { "rpc-max-connection-age": "1" } });
  const balancer = await startHaproxy(fleet.addresses, { mode: "tcp" });
  const load = keepPublishing(brokerClient(schema, balancer.port));
  await until(() => new Set(fleet.published.map(({ by }) => by)).size).toBe(2);
  await load.progress();
  await load.expectEachRanOnce(fleet);
});
