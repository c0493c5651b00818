/** One figure from each round. */
export type Samples = readonly number[];

/** Runs one round of a contender. It may give one figure or several. */
export type Contender<Result> = () => Promise<Result>;

/**
 * Runs the contenders in turn, round after round, so that a change in the machine's speed falls on all alike.
 * Every other round goes backwards, so that none is always first.
 */
export async function interleave<Name extends string, Result>(
  rounds: number,
  contenders: Record<Name, Contender<Result>>,
): Promise<Record<Name, Result[]>> {
  const names = Object.keys(contenders) as Name[];
  const results = {} as Record<Name, Result[]>;
  for (const name of names) results[name] = [];
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) results[name].push(await contenders[name]());
  }
  return results;
}

/** One of the figures of each round. */
export function pick<Key extends string>(results: readonly Record<Key, number>[], key: Key): Samples {
  return results.map((result) => result[key]);
}

export function median(samples: Samples): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

/** Half the distance from the lowest figure to the highest, as a share of the median. */
export function spread(samples: Samples): number {
  return (Math.max(...samples) - Math.min(...samples)) / 2 / Math.abs(median(samples));
}

/** How many milliseconds something takes. */
export async function timed(work: () => Promise<unknown>): Promise<number> {
  const startedMs = performance.now();
  await work();
  return performance.now() - startedMs;
}
