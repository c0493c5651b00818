import { inspect } from "node:util";
import type { DescMethod } from "@bufbuild/protobuf";
import type { MaskingLogger } from "./logger.ts";

const longestPayload = 1024;
const deepest = 6;

/** A message as it appears in a call's debug trace. */
export function traceText(method: DescMethod, message: unknown, { mask }: MaskingLogger): string {
  // A secret that is being set is not yet known to the log's mask.
  if (method.parent.typeName === "ConfigService" && method.name === "set") return "(not shown)";
  // Nor would it find one that two chunks of a backup share.
  if (method.parent.typeName === "grpckit.v1.Storage") return "(not shown)";
  if (message instanceof Uint8Array) return `(${message.length} bytes)`;
  const beginning = beginningOf(message, mask ?? String);
  const text = inspect(beginning, { depth: deepest, compact: true, breakLength: Infinity });
  return text.length > longestPayload ? `${text.slice(0, longestPayload - 1)}…` : text;
}

/** A copy of no more than can be shown. Its texts are masked whole, since a secret that is cut is not found. */
function beginningOf(message: unknown, mask: (text: string) => string): unknown {
  let room = longestPayload;
  const copy = (value: unknown, depth: number): unknown => {
    room--;
    if (typeof value === "string") {
      const text = mask(value).slice(0, longestPayload);
      room -= text.length;
      return text;
    }
    if (value instanceof Uint8Array) {
      const text = Buffer.from(value.buffer, value.byteOffset, Math.min(value.length, 2 ** 16)).toString();
      return mask(text) === text ? value : `(${value.length} bytes)`;
    }
    if (typeof value !== "object" || value === null || value instanceof Date) return value;
    const part: object = Array.isArray(value) ? [] : {};
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      if (room <= 0) break;
      const item = depth > deepest ? undefined : copy(Reflect.get(value, key), depth + 1);
      const name = typeof key === "string" ? mask(key).slice(0, longestPayload) : key;
      Object.defineProperty(part, name, { value: item, enumerable: true, configurable: true });
    }
    return part;
  };
  return copy(message, 0);
}
