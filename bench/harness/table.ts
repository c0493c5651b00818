import { availableParallelism, cpus, totalmem } from "node:os";
import { median, type Samples, spread } from "./rounds.ts";

/** One line of the table. */
export interface Comparison {
  readonly work: string;
  readonly unit: string;
  readonly measured: Samples;
  readonly baseline: readonly [name: string, samples: Samples];
  /** The ratio is measured ÷ baseline. For times that are to be beaten, `speedUp` turns it over. */
  readonly speedUp?: boolean;
  readonly target?: { readonly atLeast: number } | { readonly atMost: number };
}

export function heading(quick: boolean): string {
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const caveat = quick ? " A quick run, too short to judge by." : "";
  return [
    `Node ${process.versions.node} on ${machine}.${caveat}\n`,
    cells(["Row", "Work", "grpckit", "Compared with", "Its figure", "Ratio", "Target", "Result"]),
    cells(["---", "---", "---:", "---", "---:", "---:", "---:", "---"]),
  ].join("\n");
}

export function tableLine(row: string, comparison: Comparison): string {
  const { work, unit, measured, speedUp, target } = comparison;
  const [name, baseline] = comparison.baseline;
  const ratio = (median(measured) / median(baseline)) ** (speedUp ? -1 : 1);
  const figures = [figure(measured, unit), name, figure(baseline, unit)];
  return cells([`\`${row}\``, work, ...figures, `${ratio.toFixed(2)}×`, ...verdict(ratio, target)]);
}

export function failureLine(row: string): string {
  return cells([`\`${row}\``, "", "", "", "", "", "", "**failed to run**"]);
}

/** A count as the table writes it. */
export function counted(count: number): string {
  return count.toLocaleString("en");
}

function verdict(ratio: number, target: Comparison["target"]): string[] {
  if (!target) return ["", ""];
  const [bound, met] =
    "atLeast" in target
      ? [`≥ ${target.atLeast}×`, ratio >= target.atLeast]
      : [`≤ ${target.atMost}×`, ratio <= target.atMost];
  return [bound, met ? "met" : "**missed**"];
}

function figure(samples: Samples, unit: string): string {
  const value = median(samples).toLocaleString("en", { maximumSignificantDigits: 3 });
  return samples.length > 1 ? `${value} ${unit} ±${Math.round(100 * spread(samples))}%` : `${value} ${unit}`;
}

function cells(texts: readonly string[]): string {
  return `| ${texts.join(" | ")} |`;
}
