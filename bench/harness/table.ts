// The results as Markdown.
import { availableParallelism, cpus, totalmem } from "node:os";
import { type Comparison, type Results, ratioOf, rounded } from "./comparison.ts";
import { type Samples, spread } from "./rounds.ts";

export type { Comparison };

/** A table for each section that has results, below a line about the machine. */
export function tablesOf(sections: Record<string, object>, results: Results, quick: boolean): string {
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const caveat = quick ? " A quick run, too short to judge by." : "";
  const tables = Object.entries(sections).flatMap(([title, rows]) => {
    const lines = Object.keys(rows).flatMap((name) => linesOf(name, results[name] ?? []));
    const heading = [
      cells(["Row", "Work", "grpckit", "Compared with", "Its figure", "Ratio"]),
      cells(["---", "---", "---:", "---", "---:", "---"]),
    ];
    return lines.length > 0 ? [`### ${title}\n\n${[...heading, ...lines].join("\n")}`] : [];
  });
  return [`Node ${process.versions.node} on ${machine}.${caveat}`, ...tables].join("\n\n");
}

function linesOf(row: string, comparisons: readonly Comparison[]): string[] {
  const shown = new Set<string>();
  const once = (samples: Samples, unit: string): string => {
    if (samples.length > 1 && shown.has(samples.join())) return "as above";
    shown.add(samples.join());
    return figure(samples, unit);
  };
  return comparisons.map((comparison, index) => {
    const { work, unit, measured, baseline } = comparison;
    const ours = comparisons[index - 1]?.work === work ? ["", ""] : [work, `**${once(measured, unit)}**`];
    const name = index === 0 ? `\`${row}\`` : "";
    return cells([name, ...ours, baseline[0], once(baseline[1], unit), ratioInWords(comparison)]);
  });
}

function ratioInWords(comparison: Comparison): string {
  const { unit, speedUp } = comparison;
  const quality = speedUp || unit.endsWith("/s") ? "fast" : /^[mµ]?s$/.test(unit) ? "long" : "much";
  return `${times(ratioOf(comparison))} as ${quality}`;
}

/** For whoever tunes the code: the targets that this run has missed. */
export function missedTargets(results: Results): string {
  const missed = Object.values(results)
    .flat()
    .flatMap((comparison) => {
      const { work, baseline, target } = comparison;
      if (!target) return [];
      const ratio = ratioOf(comparison);
      if ("atLeast" in target ? ratio >= target.atLeast : ratio <= target.atMost) return [];
      const bound = "atLeast" in target ? `at least ${target.atLeast}×` : `at most ${target.atMost}×`;
      return [`- ${work}, beside ${baseline[0]}: ${times(ratio)}, and should be ${bound}`];
    });
  return missed.length > 0 ? `Missed targets:\n${missed.join("\n")}` : "No target was missed.";
}

/** A count as the table writes it. */
export function counted(count: number): string {
  return count.toLocaleString("en");
}

function times(ratio: number): string {
  return `${ratio.toFixed(ratio < 10 ? 2 : 0)}×`;
}

function figure(samples: Samples, unit: string): string {
  const value = `${rounded(samples)} ${unit}`;
  return samples.length > 1 ? `${value} ±${Math.round(100 * spread(samples))}%` : value;
}

function cells(texts: readonly string[]): string {
  return `| ${texts.join(" | ")} |`;
}
