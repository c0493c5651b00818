// Opens and cancels calls against a port, and prints what both processes hold before and after.
import { setTimeout as sleep } from "node:timers/promises";
import { RpcClient, services } from "grpckit";

const [port, total] = process.argv.slice(2).map(Number);
const { Echo } = services(new URL("../cases/echo/echo.proto", import.meta.url));
const { echo } = RpcClient.create({ host: "127.0.0.1", port, services: { echo: Echo } });
const { signal } = new AbortController();

async function cancelMany(count) {
  let left = count;
  const worker = async () => {
    while (left-- > 0) for await (const _ of echo.download({}, { signal, timeoutMs: 600_000 })) break;
  };
  await Promise.all(Array.from({ length: 100 }, worker));
  // Connections that were retired on the way have a second to close.
  await sleep(1500);
  const server = JSON.parse((await echo.look({})).text);
  globalThis.gc();
  await sleep(10);
  globalThis.gc();
  return {
    server,
    client: { heapUsed: process.memoryUsage().heapUsed, handles: process.getActiveResourcesInfo().sort() },
  };
}

console.log(JSON.stringify({ before: await cancelMany(2000), after: await cancelMany(total) }));
