// An entry as text for people, or as JSON for programs.
import { inspect } from "node:util";
import type { LogEntry } from "./entry.ts";

/** What ends a line, drives a terminal or reorders the text around it. */
const unsafeInText = /[^\P{Cc}\t]|[\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
/** A name also must not close its brackets, or add fields within them. */
const unsafeInName = /[\p{Cc}\p{Z}\p{Bidi_Control}\]]/gu;

/**
 * `TIME LEVEL [name trace_id=… span_id=…] message`, then any fields and error on lines that start with `  | `.
 * Only an entry starts at the margin, whatever its parts contain.
 */
export function textLine(entry: LogEntry): string {
  const { time, level, logger, message, error, traceId, spanId, fields } = entry;
  const source = escaped(logger, unsafeInName) + (traceId ? ` trace_id=${traceId} span_id=${spanId}` : "");
  const line = `${time.toISOString()} ${level} [${source}] ${escaped(message, unsafeInText)}\n`;
  const details = error?.split("\n") ?? [];
  if (Object.keys(fields).length > 0) details.unshift(inspect(fields, inFull));
  return line + details.map((detail) => `  | ${escaped(detail, unsafeInText)}\n`).join("");
}

const inFull = {
  breakLength: Infinity,
  compact: true,
  depth: null,
  maxArrayLength: null,
  maxStringLength: null,
};

const ownKeys = /^_*(time|level|logger|message|error|trace_id|span_id)$/;

/** One object on one line. A field that is named like a key of the entry itself gets a `_` before its name. */
export function jsonLine(entry: LogEntry): string {
  const { time, level, logger, message, error, traceId, spanId } = entry;
  const fields = Object.entries(entry.fields).map(([key, value]) => [
    ownKeys.test(key) ? `_${key}` : key,
    value,
  ]);
  const own = { time, level, logger, message, error, trace_id: traceId, span_id: spanId };
  return `${escaped(JSON.stringify({ ...own, ...Object.fromEntries(fields) }), unsafeInText)}\n`;
}

function escaped(text: string, unsafe: RegExp): string {
  return text.replaceAll(unsafe, (character) => {
    if (character === "\n") return "\\n";
    if (character === "\r") return "\\r";
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}
