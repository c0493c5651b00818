// A server and a client, straight from a .proto file: npx tsx examples/hello-world/main.ts
import { RpcClient, RpcServer, services } from "grpckit";

const { Greeter } = services<"Greeter">(new URL("hello.proto", import.meta.url));

await using server = await RpcServer.start({
  host: "127.0.0.1",
  port: 0,
  services: [
    {
      name: "greeter",
      service: Greeter,
      manager: { sayHello: ({ name }) => ({ message: `Hello, ${name}!` }) },
    },
  ],
  withStopSignals: true,
});

await using client = RpcClient.create({
  host: "127.0.0.1",
  port: server.port,
  services: { greeter: Greeter },
});
const reply = await client.greeter.sayHello({ name: "Ada" });
console.log(reply.message);
