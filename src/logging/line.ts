import { inspect } from "node:util";
import { isSpanContextValid, trace } from "@opentelemetry/api";
import type { LevelName } from "../core/logger.ts";
import { messageOf } from "../core/rpc-exception.ts";

export interface LogEntry {
  readonly timeMs: number;
  readonly level: LevelName;
  readonly name: string;
  readonly message: string;
  readonly error: unknown;
}

const longestText = 65_536;

/** What ends a line, drives a terminal or reorders the text around it. */
const unsafeInText = /[^\P{Cc}\t]|[\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
/** A name also must not close its brackets, or add fields within them. */
const unsafeInName = /[\p{Cc}\p{Z}\p{Bidi_Control}\]]/gu;

/**
 * `TIME LEVEL [name trace_id=… span_id=…] message`, then any error on lines that start with `  | `.
 * Only an entry starts at the margin, whatever its parts contain.
 */
export function formatEntry(entry: LogEntry, mask: (text: string) => string): string {
  // Masking comes first: a secret that is cut or escaped would not be recognised.
  const prepared = (text: string): string => shortened(mask(text));
  const source = escaped(prepared(entry.name || "root"), unsafeInName) + spanFields();
  const message = escaped(prepared(messageOf(entry.message)), unsafeInText);
  const line = `${new Date(entry.timeMs).toISOString()} ${entry.level} [${source}] ${message}\n`;
  if (entry.error === undefined) return line;
  const details = prepared(describe(entry.error)).split("\n");
  return line + details.map((detail) => `  | ${escaped(detail, unsafeInText)}\n`).join("");
}

function spanFields(): string {
  const span = trace.getActiveSpan()?.spanContext();
  return span && isSpanContextValid(span) ? ` trace_id=${span.traceId} span_id=${span.spanId}` : "";
}

function escaped(text: string, unsafe: RegExp): string {
  return text.replaceAll(unsafe, (character) => {
    if (character === "\n") return "\\n";
    if (character === "\r") return "\\r";
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

function shortened(text: string): string {
  const excess = text.length - longestText;
  return excess > 0 ? `${text.slice(0, longestText)}… (${excess} more characters)` : text;
}

/** The stacks of an error and its causes. Its other fields are left out: they often hold credentials. */
function describe(error: unknown, depth = 0): string {
  try {
    if (typeof error === "string") return error;
    if (!(error instanceof Error)) return inspect(error, { breakLength: Infinity, maxStringLength: null });
    const { stack, name, message } = error;
    const own = stack?.includes(message) ? stack : [`${name}: ${message}`, stack ?? []].flat().join("\n");
    const causes: unknown[] = error instanceof AggregateError ? error.errors.slice(0, 3) : [];
    if (error.cause !== undefined) causes.push(error.cause);
    if (depth >= 5) return own;
    return [own, ...causes.map((cause) => `caused by ${describe(cause, depth + 1)}`)].join("\n");
  } catch {
    return messageOf(error);
  }
}
