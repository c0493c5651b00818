import assert from "node:assert/strict";
import { after, test } from "node:test";
import { StatusCode } from "grpckit";
import { startTestServer } from "grpckit/testing";
import { Greeter } from "./gen/hello_pb.js";
import { GreeterManager, greeting } from "./greeter.js";

const { client, close } = await startTestServer({
  services: [{ name: "greeter", service: Greeter, manager: new GreeterManager() }],
  userItems: [greeting],
  withValidation: true,
});
after(close);

test("greets by name", async () => {
  const reply = await client.greeter.sayHello({ name: "Ada" });
  assert.equal(reply.message, "Hello, Ada!");
});

test("refuses an empty name", async () => {
  await assert.rejects(client.greeter.sayHello({}), { code: StatusCode.INVALID_ARGUMENT });
});

test("answers each request of a stream", async () => {
  const messages: string[] = [];
  for await (const { message } of client.greeter.chat([{ name: "a" }, { name: "b" }])) messages.push(message);
  assert.deepEqual(messages, ["Hello, a!", "Hello, b!"]);
});
