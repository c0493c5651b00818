import { once } from "node:events";
import { safeLine, safeText, styled } from "./terminal.ts";

/** Writes a line of results, and waits for a slow reader. The text must already be safe. */
async function write(text: string): Promise<void> {
  if (!process.stdout.write(`${text}\n`)) await once(process.stdout, "drain");
}

/** Prints a result. */
export function print(text: string): Promise<void> {
  return write(safeText(text));
}

/** Prints one JSON document, on one line unless it is to be indented. */
export function printJson(value: unknown, indent = false): Promise<void> {
  return print(JSON.stringify(value, null, indent ? 2 : undefined));
}

/** Says something that is not a result. */
export function note(text: string): void {
  process.stderr.write(`${safeLine(text)}\n`);
}

/** A cell longer than this pushes the rest of its own row aside, instead of widening the column. */
const widestColumn = 72;

/** Rows as lines of aligned columns, each cell kept on its line. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(safeLine));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, { length }] of row.entries()) {
      if (length <= widestColumn) widths[column] = Math.max(widths[column] ?? 0, length);
    }
  }
  return cells.map((row) => {
    return row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd();
  });
}

/** Prints a table under a heading. */
export function printTable(heading: readonly string[], rows: readonly (readonly string[])[]): Promise<void> {
  const [head = "", ...body] = aligned([heading, ...rows]);
  return write([styled("bold", head, process.stdout), ...body].join("\n"));
}
