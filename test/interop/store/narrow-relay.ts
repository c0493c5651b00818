import { once } from "node:events";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream/promises";
import { setTimeout } from "node:timers/promises";

/** A TCP relay to a port on loopback that passes so many megabits a second each way, and counts the bytes. */
export async function startNarrowRelay(target, megabits) {
  const sockets = new Set();
  const narrow = (direction) =>
    async function* (chunks) {
      let freeAt = 0;
      for await (const chunk of chunks) {
        relay.bytes[direction] += chunk.length;
        // A little credit makes up for timers that fire late.
        freeAt = Math.max(freeAt, performance.now() - 20) + chunk.length / (megabits * 125);
        if (freeAt > performance.now()) await setTimeout(freeAt - performance.now());
        yield chunk;
      }
    };
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: "127.0.0.1", port: target, noDelay: true });
    relay.connections++;
    sockets.add(near).add(far);
    pipeline(near, narrow("up"), far).catch(() => {});
    pipeline(far, narrow("down"), near).catch(() => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const relay = {
    url: `nats://127.0.0.1:${server.address().port}`,
    bytes: { up: 0, down: 0 },
    connections: 0,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
  return relay;
}
