// A server in a process of its own. Its options come as JSON, and it prints its port.
import { setTimeout as sleep } from "node:timers/promises";
import { RpcServer, services } from "grpckit";

const { Echo } = services(new URL("../cases/echo/echo.proto", import.meta.url));
const manager = {
  async say({ text, count }, { signal }) {
    console.log("busy");
    return sleep(count, { text }, { signal });
  },
  async *download(_, { signal }) {
    yield {};
    await sleep(600_000, undefined, { signal });
  },
  // What the process holds, once garbage is gone.
  async look() {
    globalThis.gc();
    await sleep(10);
    globalThis.gc();
    const { heapUsed } = process.memoryUsage();
    return { text: JSON.stringify({ heapUsed, handles: process.getActiveResourcesInfo().sort() }) };
  },
};
const options = { host: "127.0.0.1", port: 0, services: [{ name: "echo", service: Echo, manager }] };
const server = await RpcServer.start({ ...options, ...JSON.parse(process.argv[2]) });
console.log(server.port);
await server.waitShutdown();
console.log("stopped");
