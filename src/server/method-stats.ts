/** The upper ends of the latency buckets. One more bucket holds the rest. */
export const latencyBoundsMs: readonly number[] = [
  0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000,
];

/** Running totals of the calls of one method that have ended. */
export class MethodStats {
  calls = 0;
  errors = 0;
  totalMs = 0;
  readonly latencyCounts: Float64Array = new Float64Array(latencyBoundsMs.length + 1);

  record(durationMs: number, failed: boolean): void {
    this.calls++;
    if (failed) this.errors++;
    this.totalMs += durationMs;
    let bucket = 0;
    while (durationMs > (latencyBoundsMs[bucket] ?? Infinity)) bucket++;
    (this.latencyCounts[bucket] as number)++;
  }
}
