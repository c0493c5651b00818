// `npm run bench`. The method is in docs/performance.md.
import { appendFileSync, writeFileSync } from "node:fs";
import { Argument, Command } from "commander";
import { Lab } from "./harness/lab.ts";
import { failureLine, heading, tableLine } from "./harness/table.ts";
import { rows } from "./rows/index.ts";

const command = new Command("npm run bench --")
  .addArgument(new Argument("[rows...]", "the rows to measure (default: all)").choices(Object.keys(rows)))
  .option("--quick", "short rounds and small sizes, to see that the rows work")
  .option("--out <file>", "also write the table to this file, line by line")
  .option("--profile <dir>", "write a CPU profile of each Node program to this folder")
  .parse();
const { quick = false, out, profile } = command.opts<{ quick?: boolean; out?: string; profile?: string }>();

function print(text: string): void {
  console.log(text);
  if (out) appendFileSync(out, `${text}\n`);
}

if (out) writeFileSync(out, "");
print(heading(quick));
for (const [name, row] of Object.entries(rows)) {
  if (command.args.length > 0 && !command.args.includes(name)) continue;
  const startedMs = performance.now();
  await using lab = new Lab(quick, profile);
  try {
    for await (const comparison of row(lab)) print(tableLine(name, comparison));
  } catch (error) {
    print(failureLine(name));
    console.error(error);
    process.exitCode = 1;
  }
  console.error(`${name} took ${Math.round((performance.now() - startedMs) / 1000)} s`);
}
