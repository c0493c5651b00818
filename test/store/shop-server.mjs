// A server for tests that need a process to kill. It prints its port once it serves.
import { fileURLToPath } from "node:url";
import { Config, RpcCliParser, RpcServer, services } from "grpckit";

const { Greeter, Stock } = services(fileURLToPath(new URL("shop.proto", import.meta.url)));
const userItems = ["greeting", "twin", "a", "b", "c"].map(
  (name) => new Config({ name, description: name, defaultValue: "0" }),
);
const parser = new RpcCliParser("The shop");
parser.command.option("--no-events");
const server = await RpcServer.start({
  ...parser.parse(),
  host: "127.0.0.1",
  services: [
    { name: "greeter", service: Greeter, manager: { greet: () => ({ text: userItems[0].strVal }) } },
    { name: "stock", service: Stock, proxy: true },
  ],
  userItems,
  withEvents: parser.command.opts().events,
  withStopSignals: true,
});
console.log(server.port);
// It must not outlive a test run that is killed.
process.stdin
  .on("end", () => process.exit(1))
  .resume()
  .unref();
