import { create, type MessageInitShape, toBinary } from "@bufbuild/protobuf";
import { EventService, EventStatusSchema } from "../api/gen/grpc_helper_api/events_pb.ts";
import { onAbort } from "../base/abort.ts";
import { EventsListener } from "../client/events-listener.ts";
import { serviceClients } from "../client/rpc-client.ts";
import { base64 } from "./outcome.ts";
import type { PageStream } from "./page-stream.ts";
import type { Target } from "./target.ts";

/** Passes events to the page until it cancels, across lost connections and restarts of the server. */
export async function relayEvents(
  names: readonly string[],
  stream: PageStream,
  target: Target,
): Promise<void> {
  const send = (status: MessageInitShape<typeof EventStatusSchema>): Promise<void> =>
    stream.send(base64(toBinary(EventStatusSchema, create(EventStatusSchema, status))));
  const listener = new EventsListener({
    client: serviceClients(target.caller, { events: EventService }),
    names,
    onEvent: (event, { sequence = 0 }) => send({ event, sequence: BigInt(sequence) }),
    onGap: ({ count = 0 }) => send({ gap: { count: BigInt(count) } }),
  });
  onAbort(stream.signal, () => listener.close());
  await listener.ready;
  await send({ clientId: listener.clientId });
  await listener.done;
}
