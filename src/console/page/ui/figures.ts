// Numbers for people. A dash stands for what has not been measured.
const nothing = "–";
const exact = new Intl.NumberFormat("en");
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 3, notation: "compact" });
const clock = new Intl.DateTimeFormat("en-GB", {
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  fractionalSecondDigits: 3,
});

export function count(value: number | bigint): string {
  return exact.format(value);
}

export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function amount(value: number | undefined): string {
  return value === undefined ? nothing : rough.format(value < 1 ? Number(value.toFixed(2)) : value);
}

export function share(part: number, whole: number): string {
  if (whole === 0) return nothing;
  const percent = (100 * part) / whole;
  return part > 0 && percent < 0.1 ? "<0.1%" : `${Number(percent.toFixed(1))}%`;
}

export function duration(ms: number | undefined): string {
  if (ms === undefined) return nothing;
  if (ms < 999.5) return `${amount(ms)} ms`;
  if (ms < 60_000) return `${amount(ms / 1000)} s`;
  const minutes = Math.floor(ms / 60_000);
  const hours = Math.floor(minutes / 60);
  if (hours === 0) return `${minutes} min ${Math.floor(ms / 1000) % 60} s`;
  return hours < 24 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** The size of what some base64 stands for. */
export function sizeOf(base64: string): string {
  const bytes = Math.floor(((base64.length - (/=*$/.exec(base64.slice(-2))?.[0].length ?? 0)) * 3) / 4);
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_500 ? `${amount(bytes / 1000)} kB` : `${amount(bytes / 1e6)} MB`;
}

export function timeOfDay(epochMs: number): string {
  return clock.format(epochMs);
}
