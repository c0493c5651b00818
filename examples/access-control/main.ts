// Protects a service and the events with middleware: npx tsx examples/access-control/main.ts
import { randomUUID } from "node:crypto";
import { RpcClient, type RpcException, RpcServer, StatusCode, services } from "grpckit";
import { ConfigService, EventService } from "grpckit/api";
import { requireKey } from "./require-key.ts";

const { Greeter } = services<"Greeter">(new URL("../hello-world/hello.proto", import.meta.url));
const [adminToken, visitorKey] = [randomUUID(), randomUUID()];

await using server = await RpcServer.start({
  host: "127.0.0.1",
  port: 0,
  services: [{ name: "greeter", service: Greeter, manager: { sayHello: () => ({ message: "Hello!" }) } }],
  middleware: [requireKey({ [visitorKey]: ["Greeter/SayHello"] })],
  // With a token set, being on loopback no longer makes a caller trusted.
  cliConfig: { "rpc-admin-token": adminToken },
  withEvents: true,
  withStopSignals: true,
});
await using client = RpcClient.create({
  addresses: server.addresses,
  services: { greeter: Greeter, events: EventService, config: ConfigService },
});

const callers = {
  stranger: {},
  visitor: { "x-api-key": visitorKey },
  operator: { authorization: `Bearer ${adminToken}` },
};
for (const [who, metadata] of Object.entries(callers)) {
  const greeting = await outcomeOf(client.greeter.sayHello({}, { metadata }));
  const event = await outcomeOf(client.events.send({ name: "door-opened" }, { metadata }));
  const settings = await outcomeOf(client.config.get({}, { metadata }));
  console.log(`${who}: greeting ${greeting}, event ${event}, settings ${settings}`);
}

function outcomeOf(call: Promise<unknown>): Promise<string | undefined> {
  return call.then(
    () => "OK",
    (error: RpcException) => StatusCode[error.code],
  );
}
