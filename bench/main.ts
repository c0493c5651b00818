// `npm run bench`. The method is in docs/performance.md.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { Argument, Command } from "commander";
import { chartOf } from "./harness/chart.ts";
import type { Comparison, Results } from "./harness/comparison.ts";
import { Lab } from "./harness/lab.ts";
import { publish } from "./harness/publish.ts";
import { missedTargets, tablesOf } from "./harness/table.ts";
import { rows, sections } from "./rows/index.ts";

interface Flags {
  readonly quick?: boolean;
  readonly out?: string;
  readonly chart?: string;
  readonly keep?: string;
  readonly publish?: boolean;
  readonly profile?: string;
}

const command = new Command("npm run bench --")
  .addArgument(new Argument("[rows...]", "the rows to measure (default: all)").choices(Object.keys(rows)))
  .option("--quick", "short rounds and small sizes, to see that the rows work")
  .option("--out <file>", "also write the tables to this file")
  .option("--chart <file>", "draw the calls' figures in this SVG file")
  .option("--keep <file>", "keep the figures in this JSON file, and take from it the rows that are not run")
  .option("--publish", "write the tables and the chart into docs/performance.md")
  .option("--profile <dir>", "write a CPU profile of each Node program to this folder")
  .parse();
const { quick = false, ...flags } = command.opts<Flags>();
if (quick && (flags.publish || flags.keep)) command.error("a quick run is too short to keep or publish");
if (flags.publish && command.args.length > 0 && !flags.keep)
  command.error("to publish single rows, add --keep");

const results: Results =
  flags.keep && existsSync(flags.keep) ? JSON.parse(readFileSync(flags.keep, "utf8")) : {};
for (const [name, row] of Object.entries(rows)) {
  if (command.args.length > 0 && !command.args.includes(name)) continue;
  const startedMs = performance.now();
  await using lab = new Lab(quick, flags.profile);
  try {
    const comparisons: Comparison[] = [];
    for await (const comparison of row(lab)) comparisons.push(comparison);
    results[name] = comparisons;
    console.error(`${name} took ${Math.round((performance.now() - startedMs) / 1000)} s`);
  } catch (error) {
    delete results[name];
    console.error(`${name} failed:`, error);
    process.exitCode = 1;
  }
  if (flags.keep) writeFileSync(flags.keep, JSON.stringify(results));
}

// Rows that were kept from earlier runs come in any order.
const chart = chartOf(Object.keys(rows).flatMap((name) => results[name] ?? []));
const tables = tablesOf(sections, results, quick);
console.log(`${tables}\n\n${missedTargets(results)}`);
if (flags.out) writeFileSync(flags.out, `${tables}\n`);
if (flags.chart) writeFileSync(flags.chart, chart);
if (flags.publish) {
  const missing = Object.keys(rows).filter((name) => !results[name]);
  if (missing.length > 0)
    command.error(`nothing was published, as these rows are missing: ${missing.join(" ")}`);
  publish(tables, chart);
}
