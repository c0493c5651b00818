// Two replicas of a Pub/Sub broker that share its messages, and a client with default options.
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { loadSchema, RpcClient, RpcServer } from "../../../src/index.ts";
import { unusedPort } from "../../support/echo.ts";
import { googleProtos, pubSubServices } from "../../support/pubsub.ts";

export function loadBroker() {
  const files = [
    join(import.meta.dirname, "bulk.proto"),
    join(googleProtos, "google/pubsub/v1/pubsub.proto"),
  ];
  return loadSchema(files, { includeDirs: [import.meta.dirname, googleProtos] });
}

export async function startFleet(schema, options = {}) {
  const [publisher, subscriber] = pubSubServices(schema);
  /** Each message that a handler has taken, and which start of a server that was. */
  const published = [];
  const servers = [];
  let [starts, wholeUploads] = [0, 0];

  async function start(index, port) {
    const by = starts++;
    const publish = (request) => {
      const response = publisher.manager.publish(request);
      for (const message of request.messages) published.push({ message, by });
      return response;
    };
    const bulk = {
      async publishAll(requests) {
        const messageIds = [];
        for await (const request of requests) messageIds.push(...publish(request).messageIds);
        wholeUploads++;
        return { messageIds };
      },
      replay: () => published.map(({ message }) => ({ message })),
    };
    const services = [
      { ...publisher, manager: { publish } },
      subscriber,
      { name: "bulk", service: schema.service("Bulk"), manager: bulk },
    ];
    servers[index] = await RpcServer.start({
      host: "127.0.0.1",
      port,
      services,
      withDebugSignal: false,
      ...options,
    });
  }

  onTestFinished(() => Promise.all(servers.map((server) => server.shutdown())));
  for (const index of [0, 1]) await start(index, await unusedPort());
  return {
    published,
    wholeUploads: () => wholeUploads,
    pendingCalls: () => servers.flatMap((server) => server.pendingCalls),
    addresses: servers.map(({ port }) => `127.0.0.1:${port}`),
    /** Stops a replica gracefully and starts it again. Gives the number of that start. */
    async restart(index) {
      const { port } = servers[index];
      await servers[index].shutdown();
      await start(index, port);
      return starts - 1;
    },
  };
}

export function brokerClient(schema, port, options = {}) {
  const [publisher, subscriber, bulk] = ["Publisher", "Subscriber", "Bulk"].map((name) =>
    schema.service(name),
  );
  const services = { publisher, subscriber, bulk };
  const client = RpcClient.create({ host: "127.0.0.1", port, services, ...options });
  onTestFinished(() => client.close());
  return client;
}
