// One large message over a long link, where flow control sets the pace. Each library is at both ends.
import { goProgram, goServer } from "../harness/grpc-go.ts";
import type { Lab, Server } from "../harness/lab.ts";
import { interleave } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

const roundTripMs = 50;
const size = 8 * 2 ** 20;

async function faraway(lab: Lab, server: Server): Promise<Server> {
  const program = await lab.node("relay", "load", server);
  return { program, port: await program.ask<number>("listen", roundTripMs) };
}

export async function* distance(lab: Lab): AsyncIterable<Comparison> {
  const [ourServer, theirServer] = [await lab.server("grpckit-server"), await goServer(lab)];
  const ours = await lab.node("grpckit-client", "measured", await faraway(lab, ourServer));
  const theirs = await goProgram(lab, "measured", await faraway(lab, theirServer));
  for (const [message, up, down] of [
    ["request", size, 0],
    ["response", 0, size],
  ] as const) {
    const contenders = {
      ours: () => ours.ask<number>("transfer", up, down),
      theirs: () => theirs.ask<number>("transfer", up, down),
    };
    // Both let their windows grow with the link.
    await interleave(4, contenders);
    const times = await interleave(lab.rounds, contenders);
    const work = `One ${message} of 8 MiB, ${roundTripMs} ms round trip`;
    yield {
      work,
      unit: "ms",
      measured: times.ours,
      baseline: ["grpc-go", times.theirs],
      target: { atMost: 2 },
      chart: { panel: work },
    };
  }
}
