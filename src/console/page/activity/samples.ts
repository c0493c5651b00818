// From a server's running totals to rates and percentiles.
import type { MethodTotals, Snapshot } from "../../../api/gen/grpckit/v1/diagnostics_pb.ts";

/** The calls that ended in some span of time. */
export interface Tally {
  readonly calls: number;
  readonly errors: number;
  readonly latencyCounts: readonly number[];
}

/** What happened between two snapshots. Methods with no calls are left out. */
export interface Sample {
  /** The server's uptime at its end. */
  readonly endMs: number;
  readonly spanMs: number;
  readonly methods: ReadonlyMap<string, Tally>;
}

export function sampleBetween(before: Snapshot, after: Snapshot): Sample {
  const earlier = new Map(before.methods.map((totals) => [totals.method, totals]));
  const tallies = after.methods.map(
    (totals) => [totals.method, growth(earlier.get(totals.method), totals)] as const,
  );
  const methods = new Map(tallies.filter(([, { calls }]) => calls > 0));
  return { endMs: after.uptimeMs, spanMs: after.uptimeMs - before.uptimeMs, methods };
}

/** Whether two snapshots can come from one run of one server. */
export function follows(before: Snapshot, after: Snapshot): boolean {
  const calls = new Map(after.methods.map((totals) => [totals.method, totals.calls]));
  return (
    after.uptimeMs > before.uptimeMs &&
    before.methods.every((old) => (calls.get(old.method) ?? 0n) >= old.calls)
  );
}

function growth(before: MethodTotals | undefined, after: MethodTotals): Tally {
  return {
    calls: Number(after.calls - (before?.calls ?? 0n)),
    errors: Number(after.errors - (before?.errors ?? 0n)),
    latencyCounts: after.latencyCounts.map((count, bucket) =>
      Number(count - (before?.latencyCounts[bucket] ?? 0n)),
    ),
  };
}

/** The calls of some methods over some samples. */
export function tallyOf(samples: readonly Sample[], counts: (method: string) => boolean): Tally {
  const sum = { calls: 0, errors: 0, latencyCounts: [] as number[] };
  for (const { methods } of samples) {
    for (const [method, tally] of methods) {
      if (!counts(method)) continue;
      sum.calls += tally.calls;
      sum.errors += tally.errors;
      for (const [bucket, count] of tally.latencyCounts.entries()) {
        sum.latencyCounts[bucket] = (sum.latencyCounts[bucket] ?? 0) + count;
      }
    }
  }
  return sum;
}

export function perSecond(count: number, samples: readonly Sample[]): number | undefined {
  const spanMs = samples.reduce((sum, sample) => sum + sample.spanMs, 0);
  return spanMs > 0 ? (count * 1000) / spanMs : undefined;
}

/** An estimate that takes a bucket's calls to be spread evenly. The last bucket gives its lower end. */
export function percentile(
  { calls, latencyCounts }: Tally,
  boundsMs: readonly number[],
  share: number,
): number | undefined {
  let rank = share * calls;
  for (const [bucket, count] of latencyCounts.entries()) {
    if (count > 0 && rank <= count) {
      const lower = boundsMs[bucket - 1] ?? 0;
      return lower + ((boundsMs[bucket] ?? lower) - lower) * (rank / count);
    }
    rank -= count;
  }
  return undefined;
}
