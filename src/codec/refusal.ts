/** Why a value does not fit its field. The walk that meets it adds the message type and the path. */
export class Refusal extends Error {}

/** Refuses a value of the wrong kind. */
export function expected(what: string, value: unknown, hint = ""): never {
  throw new Refusal(`expected ${what}, got ${describe(value)}.${hint}`);
}

/** True for object literals and class instances; false for arrays, dates, maps, promises and the like. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** A misplaced string may be a secret, so its text stays out of the error. */
function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object") return `a ${typeof value}`;
  if (Array.isArray(value)) return "an array";
  if (value instanceof Promise) return "a Promise (is an await missing?)";
  const className: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return className && className !== "Object" ? `an instance of ${className}` : "an object";
}
