// From what a logger was given to what may be written: masked, bounded in size, and plain data.
import { inspect } from "node:util";
import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { isSpanContextValid, trace } from "@opentelemetry/api";
import { setEntry } from "../codec/representation.ts";
import type { LevelName, LogFields } from "../core/logger.ts";
import { messageOf } from "../core/rpc-exception.ts";

/** One entry of a server's log, with its secrets masked. */
export interface LogEntry {
  readonly time: Date;
  readonly level: LevelName;
  /** The logger's name. */
  readonly logger: string;
  readonly message: string;
  /** The stacks of the error and its causes. */
  readonly error?: string;
  /** Those of the active OpenTelemetry span. */
  readonly traceId?: string;
  readonly spanId?: string;
  /** The fields that were given, as JSON values. */
  readonly fields: Readonly<JsonObject>;
}

/** A call to a logger. */
export interface Logged {
  readonly level: LevelName;
  readonly name: string;
  readonly message: string;
  readonly error?: unknown;
  readonly fields?: LogFields;
}

type Mask = (text: string) => string;

const longestText = 65_536;
const deepestField = 8;

export function entryOf({ level, name, message, error, fields }: Logged, mask: Mask): LogEntry {
  // Masking comes first: a secret that is cut or escaped would not be recognised.
  const prepared = (text: string): string => shortened(mask(text), longestText);
  const span = trace.getActiveSpan()?.spanContext();
  return {
    time: new Date(),
    level,
    logger: prepared(name || "root"),
    message: prepared(messageOf(message)),
    ...(error !== undefined && { error: prepared(describe(error)) }),
    ...(span && isSpanContextValid(span) && { traceId: span.traceId, spanId: span.spanId }),
    fields: fields ? fieldsOf(fields, mask) : {},
  };
}

/** The start of a long text, as a copy: a slice would keep the whole of it in memory. */
export function shortened(text: string, longest: number): string {
  const excess = text.length - longest;
  return excess > 0 ? `${Buffer.from(text.slice(0, longest))}… (${excess} more characters)` : text;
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

/** Any values as JSON of a bounded size. What is left out is marked with an ellipsis. */
function fieldsOf(fields: LogFields, mask: Mask): JsonObject {
  let room = longestText;
  const within: unknown[] = [];
  const text = (value: string): string => {
    const kept = shortened(mask(value), Math.max(room, 100));
    room -= kept.length;
    return kept;
  };
  const objectOf = (value: object): JsonObject => {
    const object: JsonObject = {};
    for (const [key, item] of value instanceof Map ? value : Object.entries(value)) {
      if (room <= 0) return { ...object, "…": "…" };
      if (item !== undefined) setEntry(object, text(String(key)), jsonOf(item));
    }
    return object;
  };
  const listOf = (items: Iterable<unknown>): JsonValue[] => {
    const list: JsonValue[] = [];
    for (const item of items) {
      if (room <= 0) return [...list, "…"];
      list.push(jsonOf(item));
    }
    return list;
  };
  const jsonOf = (value: unknown): JsonValue => {
    room -= 8;
    if (value == null || typeof value === "boolean") return value ?? null;
    if (Number.isFinite(value) && mask(String(value)) === String(value)) return value as number;
    if (typeof value !== "object") return text(String(value));
    if (value instanceof Error) return text(describe(value));
    if (ArrayBuffer.isView(value)) return `(${value.byteLength} bytes)`;
    if (within.length >= deepestField || within.includes(value)) return "…";
    within.push(value);
    try {
      if ("toJSON" in value && typeof value.toJSON === "function") return jsonOf(value.toJSON());
      return Array.isArray(value) || value instanceof Set ? listOf(value) : objectOf(value);
    } finally {
      within.pop();
    }
  };
  try {
    return objectOf(fields);
  } catch (error) {
    return { fields: text(`cannot be read: ${messageOf(error)}`) };
  }
}
