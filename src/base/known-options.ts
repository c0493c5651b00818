import { didYouMean } from "./nearest.ts";

/** Refuses a misspelt option, which would otherwise be a default in disguise. */
export function checkKnownOptions<T extends object>(
  what: string,
  options: T,
  known: Readonly<Record<keyof T, true>>,
): void {
  for (const name of Object.keys(options)) {
    if (Object.hasOwn(known, name)) continue;
    throw new TypeError(`${what} has no option "${name}".${didYouMean(name, Object.keys(known))}`);
  }
}

/** Checks that an option is a number of at least `least`. */
export function atLeast(least: number, name: string, value: number): number {
  if (typeof value === "number" && value >= least) return value;
  throw new TypeError(`${name} must be a number of at least ${least}, not ${String(value)}`);
}
