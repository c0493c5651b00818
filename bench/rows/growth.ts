import { interleave, pick } from "../harness/rounds.ts";
import type { Comparison } from "../harness/table.ts";

/** How to measure something at a size, and what the table calls it. */
export interface Growth<Figure extends string> {
  readonly rounds: number;
  /** The smaller size. */
  readonly size: number;
  name(size: number): string;
  readonly figures: Record<Figure, readonly [label: string, unit: string]>;
  measure(size: number): Promise<Record<Figure, number>>;
}

/** Compares each figure at ten times a size with the same at that size. */
export async function* tenfold<Figure extends string>(growth: Growth<Figure>): AsyncIterable<Comparison> {
  const { rounds, size, name, figures, measure } = growth;
  const { small, large } = await interleave(rounds, {
    small: () => measure(size),
    large: () => measure(10 * size),
  });
  for (const figure of Object.keys(figures) as Figure[]) {
    const [label, unit] = figures[figure];
    yield {
      work: `${name(10 * size)}: ${label}`,
      unit,
      measured: pick(large, figure),
      baseline: [name(size), pick(small, figure)],
    };
  }
}
