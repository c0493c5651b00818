const dayMs = 86_400_000;

/** A unit's length, and how much of `YYYY-MM-DD_hh-mm-ss` names a file rolled by it. */
const units: Readonly<Record<string, readonly [lengthMs: number, stampLength: number]>> = {
  S: [1000, 19],
  M: [60_000, 16],
  H: [3_600_000, 13],
  D: [dayMs, 10],
  MIDNIGHT: [dayMs, 10],
  W: [7 * dayMs, 10],
};

/** Names the period that a moment falls in, by its start. */
export type Schedule = (timeMs: number) => string;

/**
 * Periods follow the local clock, not the start of the process, so that a server which restarts
 * often still rolls its logs. Their names are those of Python's `TimedRotatingFileHandler`.
 */
export function scheduleOf(intervalUnit: string, interval: number): Schedule {
  const [, unit = "", weekday] =
    /^([SMHD]|MIDNIGHT|W(?=[0-6]))((?<=W)\d)?$/.exec(intervalUnit.toUpperCase()) ?? [];
  const [unitMs, stampLength] = units[unit] ?? [];
  if (unitMs === undefined) throw new RangeError(`${JSON.stringify(intervalUnit)} is no interval unit`);
  const periodMs = unitMs * interval;
  // The epoch was a Thursday, so the first Monday is four days on.
  const originMs = weekday === undefined ? 0 : (4 + Number(weekday)) * dayMs;
  return (timeMs) => {
    const localMs = timeMs - new Date(timeMs).getTimezoneOffset() * 60_000;
    const start = new Date(localMs - ((localMs - originMs) % periodMs));
    return start.toISOString().slice(0, stampLength).replace("T", "_").replaceAll(":", "-");
  };
}
