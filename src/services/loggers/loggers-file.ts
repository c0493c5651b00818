// loggers.json maps a logger's name to a level's name, or to a boolean for enabled.

import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { quote } from "../../base/quote.ts";
import type { LevelName } from "../../core/logger.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { canonicalName, type LoggerState, type LoggerStates, severityOf } from "../../logging/levels.ts";

/** Python's word for a logger that follows its parent. */
const noLevel = "UNKNOWN";

/** Python's own aliases, its numbers, and the names of the wire enum. */
const spellings: ReadonlyMap<string, string> = new Map([
  ...Object.entries({ ...severityOf, [noLevel]: 0 }).flatMap(([level, severity]) => {
    return [level, `LVL_${level}`, String(severity)].map((spelling) => [spelling, level] as const);
  }),
  ["WARN", "WARNING"],
  ["FATAL", "CRITICAL"],
  ["NOTSET", noLevel],
]);

/** An entry as Python writes it, or `undefined` if it names no level. */
function entryFrom(value: JsonValue): string | boolean | undefined {
  const text = String(value).trim().toUpperCase();
  return text === "TRUE" || text === "FALSE" ? text === "TRUE" : spellings.get(text);
}

/** A file's entries in Python's spelling. One that names no level is kept, as text. */
export function entriesIn(file: JsonObject, location: string): Map<string, string | boolean> {
  const entries = new Map<string, string | boolean>();
  for (const [name, value] of Object.entries(file)) {
    if (typeof value === "object") {
      const message = `${location}: the value of ${quote(name)} must be a level's name or a boolean`;
      throw new RpcException(message, ResultCode.ERROR_MODEL_INVALID);
    }
    entries.set(canonicalName(name), entryFrom(value) ?? String(value));
  }
  return entries;
}

/** Lays a file over the states of the weaker ones. */
export function overlaid(
  below: LoggerStates,
  file: JsonObject,
  location: string,
): { states: LoggerStates; warnings: string[] } {
  const states = new Map(below);
  const warnings: string[] = [];
  for (const [name, entry] of entriesIn(file, location)) {
    if (typeof entry === "boolean") states.set(name, { enabled: entry, level: below.get(name)?.level });
    else if (entry === noLevel) states.set(name, { enabled: true, level: undefined });
    else if (spellings.has(entry)) states.set(name, { enabled: true, level: entry as LevelName });
    else {
      warnings.push(
        `${location}: ${quote(name)} is skipped, as ${quote(entry)} is not a level. ` +
          `Use one of ${Object.keys(severityOf).join(", ")}.`,
      );
    }
  }
  return { states, warnings };
}

/** The entry for a state. The file has no room for the level of a disabled logger. */
export function entryOf({ enabled, level }: LoggerState): string | boolean {
  return enabled && (level ?? noLevel);
}
