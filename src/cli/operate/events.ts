import type { Command } from "commander";
import type { Event } from "../../api/gen/grpc_helper_api/events_pb.ts";
import { onAbort } from "../../base/abort.ts";
import { after } from "../../base/timers.ts";
import { EventsListener } from "../../client/events-listener.ts";
import type { EventPosition } from "../../client/events-listener-options.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { atLeastOne, pairsOf } from "../arguments.ts";
import { note, print, printJson } from "../output.ts";
import { UsageError } from "../usage-error.ts";
import { type Operator, operate, printItems } from "./operator.ts";

/** Listens to events, sends one, or lists the queues. */
export function runEvents(command: Command, action: string, args: string[]): Promise<void> {
  if (action === "inspect" && args.length > 0) throw new UsageError("inspect takes no arguments");
  return operate(command, { needs: "events", endless: action === "listen" }, (operator) => {
    if (action === "listen") return listen(operator, args, command.opts());
    return action === "send" ? sendEvent(operator, args) : inspectQueues(operator);
  });
}

async function sendEvent({ client, call, flags }: Operator, args: string[]): Promise<void> {
  const [name, ...properties] = atLeastOne(args, "send EVENT [NAME=VALUE…]");
  await client.events.send({ name, properties: pairsOf(properties, "NAME=VALUE") }, call);
  if (flags.json) await printJson({ sent: name });
}

async function inspectQueues(operator: Operator): Promise<void> {
  const { clientIds } = await operator.client.events.inspect({}, operator.call);
  await printItems(operator, clientIds, { QUEUE: String });
}

interface ListenFlags {
  readonly count?: number;
  readonly resume?: number;
}

/** Prints events until Ctrl-C, the count or the deadline. Once it listens, it outlasts restarts. */
async function listen(operator: Operator, names: string[], { count, resume }: ListenFlags): Promise<void> {
  const { client, call, flags } = operator;
  let left = count ?? Infinity;
  let failure: unknown;
  let lastProblem: string | undefined;
  let listening = false;
  const end = (error?: unknown): void => {
    failure ??= error;
    listener.close();
  };
  const listener = new EventsListener({
    client,
    names,
    resumeFrom: resume === undefined ? undefined : { clientId: resume },
    async onEvent(event, position) {
      lastProblem = undefined;
      await (flags.json ? printJson(eventJson(event, position)) : print(eventLine(event)));
      if (--left === 0) end();
    },
    onGap: (missed) => note(`warning: ${missed.count ?? "some"} events were missed`),
    onInterrupt: (by) => note(`Interrupted by ${by}.`),
    onRetry(error) {
      if (!listening) return end(error);
      if (lastProblem === undefined) note(`warning: ${messageOf(error)}; reconnecting`);
      lastProblem = messageOf(error);
    },
  });
  const late = RpcException.status(StatusCode.DEADLINE_EXCEEDED, "the time to listen is over");
  const stopTimer = after(flags.timeout ?? Infinity, () => end(count || !listening ? late : undefined));
  const unwatch = onAbort(call.signal, () => end());
  try {
    await listener.ready.catch((error) => Promise.reject(failure ?? error));
    listening = true;
    note(`Listening on queue ${listener.clientId}.`);
    await listener.done;
    if (failure) throw failure;
  } finally {
    stopTimer();
    unwatch();
  }
}

function eventJson({ name, properties }: Event, { sequence }: EventPosition): object {
  return { name, properties: properties.map(({ name, value }) => ({ name, value })), sequence };
}

function eventLine({ name, properties }: Event): string {
  const word = (text: string): string => (/^[^\s"=]+$/.test(text) ? text : JSON.stringify(text));
  return [word(name), ...properties.map((each) => `${word(each.name)}=${word(each.value)}`)].join(" ");
}
