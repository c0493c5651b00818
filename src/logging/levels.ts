import type { LevelName } from "../core/logger.ts";

/** The levels' numbers, in Python and on the wire. */
export const severityOf: Readonly<Record<LevelName, number>> = {
  DEBUG: 10,
  INFO: 20,
  WARNING: 30,
  ERROR: 40,
  CRITICAL: 50,
};

/** How one logger is set. Without a level it follows its parent. */
export interface LoggerState {
  readonly enabled: boolean;
  readonly level: LevelName | undefined;
}

/** The states of all loggers that have one, by name. The root is `""`. */
export type LoggerStates = ReadonlyMap<string, LoggerState>;

const rootLevel: LevelName = "INFO";

/** The root logger is known both as `""` and as `root`. */
export function canonicalName(name: string): string {
  return name === "root" ? "" : name;
}

/** `a.b.c`, `a.b`, `a`, then the root. */
export function* lineageOf(name: string): Iterable<string> {
  for (let end = name.length; end > 0; end = name.lastIndexOf(".", end - 1)) yield name.slice(0, end);
  yield "";
}

/** A logger's own state. The root always has a level. */
export function stateIn(states: LoggerStates, name: string): LoggerState {
  const { enabled = true, level } = states.get(name) ?? {};
  return { enabled, level: level ?? (name === "" ? rootLevel : undefined) };
}

/** The least severity that a logger writes. As in Python, levels are inherited and being disabled is not. */
export function thresholdIn(states: LoggerStates, name: string): number {
  if (states.get(name)?.enabled === false) return Infinity;
  for (const ancestor of lineageOf(name)) {
    const level = states.get(ancestor)?.level;
    if (level) return severityOf[level];
  }
  return severityOf[rootLevel];
}
