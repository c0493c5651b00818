import { RpcClient } from "grpckit";
import { EventService, type EventStatus } from "grpckit/api";
import { event, verify } from "../work.ts";
import { obey } from "./commands.ts";

const connect = () =>
  RpcClient.create({ host: "127.0.0.1", port: Number(process.argv[2]), services: { events: EventService } })
    .events;
const events = connect();
const listeners: AsyncIterator<EventStatus>[] = [];

/** The next event of a stream, passing over keep-alives. */
async function nextEvent(stream: AsyncIterator<EventStatus>): Promise<EventStatus> {
  for (;;) {
    const { done, value } = await stream.next();
    verify(!done && !value.gap, "an event stream has ended, or missed events");
    if (value.event?.name === event.name) return value;
  }
}

await obey({
  /** Opens listeners, each on a connection of its own, a hundred at a time. */
  async open(count: number): Promise<void> {
    while (listeners.length < count) {
      const opened = Array.from({ length: Math.min(100, count - listeners.length) }, () =>
        connect().listen({}),
      );
      await Promise.all(opened.map((stream) => stream.next()));
      listeners.push(...opened);
    }
  },

  /** Sends each event only when all have the one before, so that no two deliveries share a write. */
  async broadcast(count: number): Promise<void> {
    for (let sent = 0; sent < count; sent++) {
      const [, ...received] = await Promise.all([events.send(event), ...listeners.map(nextEvent)]);
      verify(new Set(received.map(({ sequence }) => sequence)).size === 1, "listeners got different events");
    }
  },

  /** Leaves a queue that collects every event, and gives its id. */
  async retain(): Promise<number> {
    let clientId = 0;
    for await (const status of events.listen({})) {
      if (clientId === 0) await events.interrupt({ clientId: status.clientId });
      clientId = status.clientId;
    }
    return clientId;
  },

  /** Resumes that queue, which must hold the log's first events. */
  async replay(clientId: number, count: number): Promise<void> {
    const stream = events.listen({ clientId });
    for (let sequence = 1n; sequence <= count; sequence++) {
      verify((await nextEvent(stream)).sequence === sequence, "a retained event's place");
    }
    await stream.return?.();
  },
});
