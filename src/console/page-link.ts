import type { WebSocket } from "ws";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { outcomeOf } from "./outcome.ts";
import { PageStream } from "./page-stream.ts";
import type { Opening, Outcome, PageFrame, Report } from "./protocol.ts";
import { relayCall } from "./relay-call.ts";
import { relayEvents } from "./relay-events.ts";
import type { Target } from "./target.ts";

const mostStreams = 64;

/** Runs the streams of one open page, and cancels them when it goes. */
export function servePage(socket: WebSocket, target: Target, reword: (message: string) => string): void {
  const streams = new Map<number, PageStream>();

  const open = async (id: number, opening: Opening): Promise<void> => {
    const stream = new PageStream((report: Report) => socket.send(JSON.stringify({ id, ...report })));
    streams.set(id, stream);
    const startedMs = performance.now();
    const outcome = await (streams.size > mostStreams ? tooMany() : run(opening, stream, target)).catch(
      outcomeOf,
    );
    streams.delete(id);
    stream.cancel();
    const message = outcome.message && reword(outcome.message);
    stream.report({
      type: "outcome",
      outcome: { ...outcome, message, elapsedMs: performance.now() - startedMs },
    });
  };

  const receive = (frame: PageFrame): void => {
    if (frame.type === "call" || frame.type === "listen" || frame.type === "schema") {
      if (!Number.isInteger(frame.id) || streams.has(frame.id))
        throw new TypeError("a stream needs a new id");
      void open(frame.id, frame);
    } else streams.get(frame.id)?.act(frame);
  };

  socket.on("message", (data) => {
    try {
      receive(JSON.parse(String(data)));
    } catch {
      socket.close(1008, "not a frame of the console");
    }
  });
  // An error is followed by "close".
  socket.on("error", () => {});
  socket.on("close", () => {
    for (const stream of streams.values()) stream.cancel();
  });
}

async function run(opening: Opening, stream: PageStream, target: Target): Promise<Outcome> {
  if (opening.type === "call") return relayCall(opening, stream, target);
  if (opening.type === "listen") await relayEvents(opening.names, stream, target);
  else stream.report({ type: "message", data: JSON.stringify(await target.describe(stream.signal)) });
  return { code: StatusCode.OK };
}

async function tooMany(): Promise<never> {
  const message = `this page has ${mostStreams} calls open. Cancel some of them.`;
  throw RpcException.status(StatusCode.RESOURCE_EXHAUSTED, message);
}
