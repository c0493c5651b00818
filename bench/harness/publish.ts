import { readFileSync, writeFileSync } from "node:fs";

const page = "docs/performance.md";
const results = /(?<=<!-- npm run bench -- --publish -->\n).*(?=<!-- end -->)/s;

/** Replaces the figures in the manual. */
export function publish(tables: string, chart: string): void {
  const text = readFileSync(page, "utf8");
  if (!results.test(text)) throw new Error(`${page} has lost the comments around its results`);
  writeFileSync("docs/images/performance.svg", chart);
  const picture = "![Bars of the figures for calls, which the tables below repeat](images/performance.svg)";
  writeFileSync(
    page,
    text.replace(results, () => `\n${picture}\n\n${tables}\n\n`),
  );
}
