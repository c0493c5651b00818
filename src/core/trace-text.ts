import { inspect } from "node:util";
import type { DescMethod } from "@bufbuild/protobuf";

const longestPayload = 1024;

/** A message as it appears in a call's debug trace. */
export function traceText(method: DescMethod, message: unknown): string {
  // A secret that is being set is not yet known to the log's mask.
  if (method.parent.typeName === "ConfigService" && method.name === "set") return "(not shown)";
  if (message instanceof Uint8Array) return `(${message.length} bytes)`;
  const text = inspect(message, { depth: 6, compact: true, breakLength: Infinity, maxStringLength: null });
  return text.length > longestPayload ? `${text.slice(0, longestPayload - 1)}…` : text;
}
