import type { Snapshot } from "../../../api/gen/grpckit/v1/diagnostics_pb.ts";
import type { Sample } from "./samples.ts";

/** The part of the history that is on show. */
export interface Period {
  readonly snapshot: Snapshot;
  readonly samples: readonly Sample[];
  readonly agesMs: readonly number[];
  readonly windowMs: number;
}
