// A server with default settings, for tests that need a process of its own. It prints its port once it serves.
// With GATEWAY set, it passes the target's calls on to the server that registers.
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Config, RpcCliParser, RpcServer, services } from "grpckit";

const { Target, Meter } = services(fileURLToPath(new URL("target.proto", import.meta.url)));
const manager = {
  echo: (order) => order,
  count: ({ lines }) => ({ id: String(lines.length) }),
  slow: (order) => setTimeout(2000).then(() => ({ id: order.id })),
  fail({ id }) {
    throw new Error(id);
  },
  async upload(orders) {
    let count = 0;
    for await (const _ of orders) count++;
    return { id: String(count) };
  },
  *download() {
    for (;;) yield { data: Buffer.alloc(32 * 1024, 1) };
  },
};
const meter = {
  async measure() {
    for (const _ of [1, 2]) await setTimeout(50, globalThis.gc());
    const { rss, heapUsed, external } = process.memoryUsage();
    const peak = process.resourceUsage().maxRSS * 1024;
    return { resident: rss, peak, live: heapUsed + external, pending: server.pendingCalls.length - 1 };
  },
};
const server = await RpcServer.start({
  ...new RpcCliParser("The target").parse(),
  host: "127.0.0.1",
  services: [
    { name: "target", service: Target, ...(process.env.GATEWAY ? { proxy: true } : { manager }) },
    { name: "meter", service: Meter, manager: meter },
  ],
  userItems: [new Config({ name: "greeting", description: "", defaultValue: "0" })],
  withEvents: true,
  withStopSignals: true,
});
console.log(server.port);
// It must not outlive a test run that is killed.
process.stdin
  .on("end", () => process.exit(1))
  .resume()
  .unref();
