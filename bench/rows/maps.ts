import type { Lab } from "../harness/lab.ts";
import type { Comparison } from "../harness/table.ts";
import type { MapCosts } from "../programs/map-codec.ts";
import { tenfold } from "./growth.ts";

/** A decoded map is a plain object, so filling one shows how much of the growth is V8's own. */
export async function* maps(lab: Lab): AsyncIterable<Comparison> {
  const program = await lab.node("map-codec");
  yield* tenfold({
    rounds: lab.longRounds,
    size: 50_000,
    name: (entries) => `A map of ${entries.toLocaleString("en")} entries`,
    figures: {
      decode: ["decoding", "ms"],
      encode: ["encoding", "ms"],
      fill: ["filling a plain object, without grpckit", "ms"],
    },
    measure: (entries) => program.ask<MapCosts>("costs", entries),
  });
}
