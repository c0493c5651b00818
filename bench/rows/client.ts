import { calls } from "../harness/calls.ts";
import type { Lab } from "../harness/lab.ts";
import { type Contender, interleave } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

const kinds = [
  { kind: "small", work: "Client, small unary", unit: "calls/s" },
  { kind: "medium", work: "Client, medium unary", unit: "calls/s" },
  { kind: "stream", work: "Client, stream of 100,000", unit: "messages/s" },
] as const;

/** The clients call the cheapest server that there is, so that they set the pace. */
export async function* client(lab: Lab): AsyncIterable<Comparison> {
  const server = await lab.server("http2-server", { core: "load" });
  const ours = await lab.node("grpckit-client", "measured", server);
  const theirs = await lab.node("nice-grpc-client", "measured", server);
  const bare = await lab.node("http2-client", "measured", server);

  async function warm(run: (durationMs: number) => Promise<number>): Promise<Contender<number>> {
    await lab.warmUp(run);
    return lab.round(run);
  }

  for (const { kind, work, unit } of kinds) {
    const { path, frame } = calls[kind];
    const contenders: Record<string, Contender<number>> = {
      ours: await warm((ms) => ours.ask(kind, ms)),
      "nice-grpc": await warm((ms) => theirs.ask(kind, ms)),
    };
    // Without a codec, a stream is only bytes.
    if (kind !== "stream") {
      contenders["bare node:http2"] = await warm((ms) =>
        bare.ask("echo", ms, path, frame.toString("base64")),
      );
    }
    const { ours: measured = [], ...others } = await interleave(lab.rounds, contenders);
    for (const baseline of Object.entries(others)) {
      const atLeast = baseline[0] === "nice-grpc" ? 1.1 : kind === "small" ? 0.8 : undefined;
      const chart = kind === "small" ? { panel: work } : undefined;
      yield { work, unit, measured, baseline, target: atLeast ? { atLeast } : undefined, chart };
    }
  }
}
