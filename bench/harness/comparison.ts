import { median, type Samples } from "./rounds.ts";

/** One line of a table. Neighbours with the same `work` are shown as one group. */
export interface Comparison {
  readonly work: string;
  readonly unit: string;
  readonly measured: Samples;
  /** Its samples come from the same rounds as those of `measured`, in the same order. */
  readonly baseline: readonly [name: string, samples: Samples];
  /** The ratio is measured ÷ baseline. For times that are to be beaten, `speedUp` turns it over. */
  readonly speedUp?: boolean;
  readonly target?: { readonly atLeast: number } | { readonly atMost: number };
  /** The panel of the chart that shows both figures, and what it calls the measured one if not "grpckit". */
  readonly chart?: { readonly panel: string; readonly as?: string };
}

/** What each row gave, by the row's name. */
export type Results = Record<string, readonly Comparison[]>;

/** The median of the ratios within each round, which a change in the machine's speed leaves alone. */
export function ratioOf({ measured, baseline: [, baseline], speedUp }: Comparison): number {
  const paired = measured.length === baseline.length;
  const ratio = paired
    ? median(measured.map((figure, round) => figure / (baseline[round] as number)))
    : median(measured) / median(baseline);
  return speedUp ? 1 / ratio : ratio;
}

/** The median, to three digits. */
export function rounded(samples: Samples): string {
  return median(samples).toLocaleString("en", { maximumSignificantDigits: 3 });
}
