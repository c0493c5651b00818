// Numbers are spelt as Python's int() and float() take them, since a fleet shares its values.
const digits = String.raw`\d+(?:_\d+)*`;
const integer = new RegExp(`^[+-]?${digits}$`);
const decimal = new RegExp(
  String.raw`^[+-]?(?:${digits}(?:\.(?:${digits})?)?|\.${digits})(?:e[+-]?${digits})?$`,
  "i",
);

/** The integer that a text spells, if it spells one that a `number` holds exactly. */
export function integerIn(text: string): number | undefined {
  if (!integer.test(text.trim())) return undefined;
  const value = Number(text.replaceAll("_", ""));
  // Adding zero turns -0 into 0.
  return Number.isSafeInteger(value) ? value + 0 : undefined;
}

/** The number that a text spells, if any. `inf` is one; `nan` is not. */
export function floatIn(text: string): number | undefined {
  const trimmed = text.trim();
  if (/^[+-]?inf(inity)?$/i.test(trimmed)) return trimmed.startsWith("-") ? -Infinity : Infinity;
  return decimal.test(trimmed) ? Number(trimmed.replaceAll("_", "")) : undefined;
}
