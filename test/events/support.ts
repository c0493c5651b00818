import { onTestFinished } from "vitest";
import { EventsListener } from "../../src/index.ts";
import { startTestServer } from "../../src/testing/index.ts";

/** A server with events, which stops when the test ends. */
export async function startEventServer(options = {}) {
  const rig = await startTestServer({ services: [], withEvents: true, ...options });
  onTestFinished(() => rig.close());
  const { events } = rig.client;
  const send = async (...names) => {
    for (const name of names) await events.send({ name });
  };
  return { ...rig, events, send };
}

/** A stream read as Python's listener reads it: by its queue's id alone. */
export async function openStream(events, filter = {}) {
  const stream = events.listen(filter);
  const first = (await stream.next()).value;
  const next = async () => (await stream.next()).value;
  return {
    first,
    id: first.clientId,
    next,
    leave: () => stream.return(),
    /** The names of the next events, or of all up to the end. */
    async names(count = Infinity) {
      const names = [];
      while (names.length < count) {
        const status = await next();
        if (!status) break;
        names.push(status.event.name);
      }
      return names;
    },
  };
}

/** A listener, and what it has heard: the names of events, and gaps as `{ count }`. */
export function hear(client, options = {}) {
  const heard = [];
  const listener = new EventsListener({
    client,
    onEvent: ({ name }) => heard.push(name),
    onGap: (gap) => heard.push(gap),
    ...options,
  });
  onTestFinished(() => listener[Symbol.asyncDispose]());
  return { listener, heard };
}

export function numbered(count, prefix = "e") {
  return Array.from({ length: count }, (_, n) => `${prefix}${n}`);
}
