import type { BuildResult } from "../build/build-result.ts";
import { safeLine, safeText, styled } from "./terminal.ts";

/** `1 file`, `2 files`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Tells of a build on stderr: on a terminal, one line that shows the current step, and then the outcome. */
export class BuildReport {
  #showsStep = false;

  /** Shows what is being done now, on a terminal only. */
  step(text: string): void {
    if (!process.stderr.isTTY || process.env.TERM === "dumb") return;
    const line = `${safeLine(text)}…`.slice(0, (process.stderr.columns || 80) - 1);
    process.stderr.write(`\r\x1b[K${styled("dim", line, process.stderr)}`);
    this.#showsStep = true;
  }

  /** Takes the current step off the screen. */
  endStep(): void {
    if (this.#showsStep) process.stderr.write("\r\x1b[K");
    this.#showsStep = false;
  }

  say(text: string): void {
    this.endStep();
    process.stderr.write(`${safeText(text)}\n`);
  }

  warn(warnings: readonly string[]): void {
    for (const warning of warnings) this.say(`warning: ${warning}`);
  }

  built({ schemas, files, written, removed, warnings }: BuildResult, quiet: boolean): void {
    this.warn(warnings);
    this.endStep();
    if (quiet) return;
    const unchanged = files.length - written.length;
    const parts = [
      written.length > 0 && `${counted(written.length, "file")} written`,
      unchanged > 0 && `${written.length > 0 ? unchanged : counted(unchanged, "file")} up to date`,
      removed.length > 0 && `${removed.length} removed`,
    ];
    this.say(`${counted(schemas, "schema")}: ${parts.filter(Boolean).join(", ") || "no files"}`);
  }
}
