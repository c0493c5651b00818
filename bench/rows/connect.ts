// Unary Connect calls under h2load, in binary and in JSON.
import { calls, overConnect } from "../harness/calls.ts";
import { loaded } from "../harness/h2load.ts";
import type { Lab } from "../harness/lab.ts";
import { interleave } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

export async function* connect(lab: Lab): AsyncIterable<Comparison> {
  const ours = await lab.server("grpckit-server", { settings: { "rpc-web": "true" } });
  const theirs = await lab.server("connect-node-server");
  for (const codec of ["binary", "JSON"] as const) {
    for (const size of ["small", "medium"] as const) {
      const call = overConnect(calls[size], codec);
      const rates = await interleave(lab.rounds, {
        grpckit: await loaded(lab, ours, call),
        peer: await loaded(lab, theirs, call),
      });
      yield {
        work: `Connect, ${size} unary, ${codec}`,
        unit: "calls/s",
        measured: rates.grpckit,
        baseline: ["connect-node", rates.peer],
        target: { atLeast: 2 },
      };
    }
  }
}
