import type { Finding } from "../../breaking/findings.ts";
import { print, printJson } from "../output.ts";
import { safeLine } from "../terminal.ts";

/** Prints each change once, in the form that editors link to, with a line for each service that it reaches. */
export async function printFindings(
  findings: readonly Finding[],
  against: string,
  json: boolean,
): Promise<void> {
  const count = (level: Finding["level"]): number => findings.filter((each) => each.level === level).length;
  if (json) return printJson({ ok: count("error") === 0, against, findings });

  const changes = new Map<string, string[]>();
  for (const { level, kind, file, line, column, message, service, advice } of findings) {
    if (level === "accepted" && kind === "addition") continue;
    const heading = `${file}:${line}:${column}: ${level}: ${message}`;
    changes.set(heading, [
      ...(changes.get(heading) ?? []),
      service ? `  ${service}: ${advice}` : `  ${advice}`,
    ]);
  }
  for (const [heading, lines] of changes) await print([heading, ...lines].map(safeLine).join("\n"));

  const counted = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? "" : "s"}`;
  const summary = `${counted(count("error"), "error")}, ${counted(count("warning"), "warning")}`;
  await print(`Against ${safeLine(against)}: ${summary}, ${counted(count("accepted"), "accepted change")}.`);
}
