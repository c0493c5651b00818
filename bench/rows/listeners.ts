// Many listeners on one server, each with a connection of its own.
import type { Lab } from "../harness/lab.ts";
import { interleave, pick, timed } from "../harness/rounds.ts";
import { type Comparison, counted } from "../harness/table.ts";

type Figures = Record<"openMs" | "memory" | "broadcastMs" | "deliveryUs", number>;

const labels: [keyof Figures, string, string][] = [
  ["openMs", "opening them", "ms"],
  ["broadcastMs", "an event reaching all", "ms"],
  ["memory", "the server's added memory", "MiB"],
];

async function measure(lab: Lab, count: number, deliveries: number): Promise<Figures> {
  const server = await lab.server("grpckit-server");
  const crowd = await lab.node("event-listeners", "load", server);
  const before = await server.program.memory();
  const openMs = await timed(() => crowd.ask("open", count));
  const memory = (await server.program.memory()).now - before.now;

  const events = deliveries / count;
  // The first time is the warm-up.
  await crowd.ask("broadcast", events);
  const cpuUs = await server.program.cpuUs();
  const broadcastMs = (await timed(() => crowd.ask("broadcast", events))) / events;
  const deliveryUs = ((await server.program.cpuUs()) - cpuUs) / deliveries;
  await lab.stopAll();
  return { openMs, memory, broadcastMs, deliveryUs };
}

export async function* listeners(lab: Lab): AsyncIterable<Comparison> {
  const [few, most, deliveries] = lab.quick ? [100, 2000, 6000] : [100, 5000, 30_000];
  const results = await interleave(lab.longRounds, {
    few: () => measure(lab, few, deliveries),
    tenth: () => measure(lab, most / 10, deliveries),
    most: () => measure(lab, most, deliveries),
  });
  const name = (count: number): string => `${counted(count)} listeners`;
  yield {
    work: `${name(most)}: the server's CPU for a delivery`,
    unit: "µs",
    measured: pick(results.most, "deliveryUs"),
    baseline: [name(few), pick(results.few, "deliveryUs")],
    target: { atMost: 1.25 },
  };
  for (const [figure, label, unit] of labels) {
    yield {
      work: `${name(most)}: ${label}`,
      unit,
      measured: pick(results.most, figure),
      baseline: [name(most / 10), pick(results.tenth, figure)],
    };
  }
}
