import { RpcCliParser, RpcServer } from "grpckit";
import { Greeter } from "./gen/hello_pb.js";
import { GreeterManager, greeting } from "./greeter.js";

const server = await RpcServer.start({
  ...new RpcCliParser("Greets people", "0.1.0", { workspace: "state" }).parse(),
  // Remove this line to take calls from other machines.
  host: "127.0.0.1",
  services: [{ name: "greeter", service: Greeter, manager: new GreeterManager() }],
  userItems: [greeting],
  withStopSignals: true,
});
console.log(`Serving on ${server.addresses.join(", ")}`);
await server.waitShutdown();
