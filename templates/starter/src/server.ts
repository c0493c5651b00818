import { RpcCliParser, RpcServer } from "grpckit";
import { Greeter } from "./gen/hello_pb.js";
import { GreeterManager, greeting } from "./greeter.js";

const server = await RpcServer.start({
  ...new RpcCliParser("Greets people", "0.1.0", { workspace: "state" }).parse(),
  // LISTEN_HOST=0.0.0.0 takes calls from other machines.
  host: process.env.LISTEN_HOST ?? "127.0.0.1",
  services: [{ name: "greeter", service: Greeter, manager: new GreeterManager() }],
  userItems: [greeting],
  web: true,
  withValidation: true,
  withStopSignals: true,
});
console.log(`Serving on ${server.addresses.join(", ")}`);
await server.waitShutdown();
