// What protobuf-es lets pass in a Timestamp or a Duration, and would turn into another time.

/** Whether text of a Timestamp's form names a day or an hour that does not exist, such as 30 February. */
export function isImpossibleTime(text: string): boolean {
  const written = text.slice(0, 19);
  const ms = Date.parse(`${written}Z`);
  return !Number.isNaN(ms) && !new Date(ms).toISOString().startsWith(written);
}

export function isDurationText(text: string): boolean {
  return /^-?\d+(\.\d{1,9})?s$/.test(text);
}
