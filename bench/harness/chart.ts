// The results as an SVG of bars: a panel for each kind of work, in two columns, each to its own scale.
import { type Comparison, rounded } from "./comparison.ts";
import { median, type Samples } from "./rounds.ts";

interface Panel {
  readonly title: string;
  readonly unit: string;
  readonly bars: Map<string, Samples>;
}

const size = { margin: 16, column: 450, label: 195, bar: 175, line: 21, heading: 30, gap: 20 };

const style = `
  text { font: 12px system-ui, sans-serif; fill: #1f2328 }
  .title { font-size: 13px; font-weight: 600 }
  .unit { font-weight: 400; fill: #59636e }
  .page { fill: #fff } .ours { fill: #0969da } .theirs { fill: #afb8c1 }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 } .unit { fill: #9198a1 }
    .page { fill: #0d1117 } .ours { fill: #4493f8 } .theirs { fill: #59636e }
  }`;

export function chartOf(comparisons: readonly Comparison[]): string {
  const panels = panelsOf(comparisons);
  const drawn: string[] = [];
  let top = size.margin;
  for (let first = 0; first < panels.length; first += 2) {
    const pair = panels.slice(first, first + 2);
    for (const [column, panel] of pair.entries()) {
      drawn.push(
        `<g transform="translate(${size.margin + column * size.column} ${top})">`,
        ...draw(panel),
        "</g>",
      );
    }
    top += size.heading + size.line * Math.max(...pair.map(({ bars }) => bars.size)) + size.gap;
  }
  const [width, height] = [2 * size.column + 2 * size.margin, top];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" viewBox="0 0 ${width} ${height}" role="img">`,
    "<title>grpckit beside other gRPC libraries</title>",
    `<style>${style}\n</style>`,
    `<rect class="page" width="${width}" height="${height}"/>`,
    ...drawn,
    "</svg>\n",
  ].join("\n");
}

function panelsOf(comparisons: readonly Comparison[]): Panel[] {
  const panels = new Map<string, Panel>();
  for (const { chart, unit, measured, baseline } of comparisons) {
    if (!chart) continue;
    const panel = panels.get(chart.panel) ?? { title: chart.panel, unit, bars: new Map() };
    panel.bars.set(chart.as ?? "grpckit", measured).set(...baseline);
    panels.set(chart.panel, panel);
  }
  return [...panels.values()];
}

function draw({ title, unit, bars }: Panel): string[] {
  const sorted = [...bars].sort(([, a], [, b]) => median(b) - median(a));
  const longest = Math.max(...sorted.map(([, samples]) => median(samples)));
  const better = unit.endsWith("/s") ? "more" : "less";
  const lines = sorted.flatMap(([name, samples], index) => {
    const y = size.heading + index * size.line;
    const length = Math.max(1, Math.round((size.bar * median(samples)) / longest));
    const whose = name.startsWith("grpckit") ? "ours" : "theirs";
    return [
      `<text x="${size.label - 8}" y="${y + 12}" text-anchor="end">${escaped(name)}</text>`,
      `<rect class="${whose}" x="${size.label}" y="${y}" width="${length}" height="15" rx="2"/>`,
      `<text x="${size.label + length + 6}" y="${y + 12}">${rounded(samples)}</text>`,
    ];
  });
  const note = `<tspan class="unit" dx="8">${escaped(unit)}, ${better} is better</tspan>`;
  return [`<text class="title" y="16">${escaped(title)}${note}</text>`, ...lines];
}

function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}
