// Durable events in a workspace. A retained queue wants every one, so none can be dropped.
import { calls } from "../harness/calls.ts";
import { h2load, loaded } from "../harness/h2load.ts";
import type { Lab } from "../harness/lab.ts";
import { interleave, timed } from "../harness/rounds.ts";
import { type Comparison, counted } from "../harness/table.ts";
import { tenfold } from "./growth.ts";

export async function* events(lab: Lab): AsyncIterable<Comparison> {
  const server = await lab.server("grpckit-server");
  await (await lab.node("event-listeners", "load", server)).ask("retain");
  const rates = await interleave(lab.rounds, {
    small: await loaded(lab, server, calls.small),
    events: await loaded(lab, server, calls.event),
  });
  yield {
    work: "Durable events, 64 senders",
    unit: "calls/s",
    measured: rates.events,
    baseline: ["our small unary", rates.small],
    target: { atLeast: 0.6 },
  };
}

export function retainedEvents(lab: Lab): AsyncIterable<Comparison> {
  return tenfold({
    rounds: lab.longRounds,
    size: lab.quick ? 1000 : 10_000,
    name: (count) => `${counted(count)} retained events`,
    figures: {
      sendMs: ["sending them", "ms"],
      restartMs: ["a restart", "ms"],
      replayMs: ["reading them", "ms"],
      memory: ["the server, having read them", "MiB"],
    },
    async measure(count) {
      const workspace = lab.folder();
      const first = await lab.server("grpckit-server", { workspace });
      const queue = await (await lab.node("event-listeners", "load", first)).ask<number>("retain");
      const rate = await (await h2load(lab, first, calls.event))(count);
      await first.program.stop();

      const startedMs = performance.now();
      const second = await lab.server("grpckit-server", { workspace });
      const restartMs = performance.now() - startedMs;
      const reader = await lab.node("event-listeners", "load", second);
      const replayMs = await timed(() => reader.ask("replay", queue, count));
      const memory = (await second.program.memory()).now;
      await lab.stopAll();
      return { sendMs: (1000 * count) / rate, restartMs, replayMs, memory };
    },
  });
}
