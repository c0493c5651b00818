// A TCP relay on loopback that makes a link long, and counts what crosses it.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export interface Relay extends AsyncDisposable {
  readonly port: number;
  /** The port that new connections are led to. */
  target: number;
  /** The bytes that have gone to the target, and come from it. */
  readonly bytes: { up: number; down: number };
}

/** Passes on data, and its end, each after the delay. The link has no limit on its bandwidth. */
function carry(from: Socket, to: Socket, delayMs: number, count: (bytes: number) => void): void {
  // Timers of one length fire in the order in which they were set.
  const later = (step: () => void): void => void (delayMs > 0 ? setTimeout(step, delayMs) : step());
  from.on("data", (chunk) => {
    count(chunk.length);
    later(() => to.write(chunk));
  });
  from.on("end", () => later(() => to.end()));
  from.on("error", () => later(() => to.destroy()));
}

export async function startRelay(target: number, roundTripMs = 0): Promise<Relay> {
  const sockets = new Set<Socket>();
  const options = { allowHalfOpen: true, noDelay: true };
  const bytes = { up: 0, down: 0 };
  const server = createServer(options, (near) => {
    const far = connect({ ...options, host: "127.0.0.1", port: relay.target });
    for (const socket of [near, far]) sockets.add(socket.on("close", () => sockets.delete(socket)));
    carry(near, far, roundTripMs / 2, (count) => (bytes.up += count));
    carry(far, near, roundTripMs / 2, (count) => (bytes.down += count));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const relay: Relay = {
    port: (server.address() as AddressInfo).port,
    target,
    bytes,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
  return relay;
}
