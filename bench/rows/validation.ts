// What it costs to check the medium message against its rules.
import { calls } from "../harness/calls.ts";
import { loaded } from "../harness/h2load.ts";
import type { Lab } from "../harness/lab.ts";
import { interleave } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

export async function* validation(lab: Lab): AsyncIterable<Comparison> {
  const rates = await interleave(lab.rounds, {
    on: await loaded(lab, await lab.server("grpckit-server", { validation: true }), calls.medium),
    off: await loaded(lab, await lab.server("grpckit-server"), calls.medium),
  });
  yield {
    work: "Server, medium unary, with validation",
    unit: "calls/s",
    measured: rates.on,
    baseline: ["grpckit", rates.off],
  };
}
