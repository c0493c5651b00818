import type { Lab } from "../harness/lab.ts";
import { interleave } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

const kinds = [
  { command: "small", work: "Client, small unary", unit: "calls/s" },
  { command: "medium", work: "Client, medium unary", unit: "calls/s" },
  { command: "stream", work: "Client, stream of 100,000", unit: "messages/s" },
];

/** Both clients call the cheapest server that there is, so that they set the pace. */
export async function* client(lab: Lab): AsyncIterable<Comparison> {
  const server = await lab.server("http2-server", { core: "load" });
  const ours = await lab.node("grpckit-client", "measured", server);
  const theirs = await lab.node("nice-grpc-client", "measured", server);
  for (const { command, work, unit } of kinds) {
    for (const program of [ours, theirs]) await lab.warmUp((ms) => program.ask(command, ms));
    const rates = await interleave(lab.rounds, {
      ours: () => ours.ask<number>(command, lab.roundMs),
      theirs: () => theirs.ask<number>(command, lab.roundMs),
    });
    yield {
      work,
      unit,
      measured: rates.ours,
      baseline: ["nice-grpc", rates.theirs],
      target: { atLeast: 1.1 },
    };
  }
}
