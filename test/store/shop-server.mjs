// A server for tests that need a process to kill. It prints its port once it serves.
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { Config, RpcCliParser, RpcServer, services } from "grpckit";

const { Greeter, Stock } = services(fileURLToPath(new URL("shop.proto", import.meta.url)));
const userItems = ["greeting", "twin", "a", "b", "c"].map(
  (name) => new Config({ name, description: name, defaultValue: "0" }),
);

async function greet({ text }, { signal }) {
  if (text === "wait") {
    console.error("a call waits");
    await once(signal, "abort");
  }
  return { text: text === "pid" ? `${process.pid}` : userItems[0].strVal };
}

const parser = new RpcCliParser("The shop");
parser.command.option("--no-events");
const server = await RpcServer.start({
  ...parser.parse(),
  host: "127.0.0.1",
  services: [
    { name: "greeter", service: Greeter, manager: { greet } },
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
