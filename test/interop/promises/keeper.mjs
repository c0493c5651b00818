// A server with every kind of state. It uses only what the release has, and runs on the grpckit beside it.
import { fileURLToPath } from "node:url";
import { Config, RpcCliParser, RpcManager, RpcServer, services } from "grpckit";

const { Greeter, Stock } = services(fileURLToPath(new URL("keeper.proto", import.meta.url)));
const greeting = new Config({ name: "greeting", defaultValue: "none" });
const key = new Config({ name: "key", defaultValue: "none", secret: true });

class Keeper extends RpcManager {
  async greet({ text }) {
    const state = this.state("kept/é");
    const add = ({ notes = [] }) => ({ notes: [...notes, text] });
    const { notes } = await (text ? state.update(add) : state.read());
    return { text: JSON.stringify({ notes, key: key.strVal }) };
  }
}

const server = await RpcServer.start({
  ...new RpcCliParser("The keeper").parse(),
  host: "127.0.0.1",
  services: [
    { name: "greeter", service: Greeter, manager: new Keeper() },
    { name: "stock", service: Stock, proxy: true },
  ],
  userItems: [greeting, key],
  withEvents: true,
  withStopSignals: true,
});
console.log(server.port);
// It must not outlive a test run that is killed.
process.stdin
  .on("end", () => process.exit(1))
  .resume()
  .unref();
