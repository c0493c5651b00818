import { createHash } from "node:crypto";

/** Anything but letters, digits, `_` and `-`, and dots and spaces that stand between others. */
const unsafe = /[^\p{L}\p{N}\p{M}_. -]|^[. ]|[. ]$/gu;
const windowsDevice = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** Leaves room for `.log` and a period within the usual limit of 255 bytes. */
const longestBytes = 200;

/** A logger's name as one path segment, different for different names. */
export function fileNameOf(name: string): string {
  let safe = name.replaceAll(unsafe, percentEncoded);
  if (windowsDevice.test(safe)) safe = safe.replace(/^./, percentEncoded);
  if (Buffer.byteLength(safe) <= longestBytes) return safe;
  const digest = createHash("sha256").update(name).digest("hex").slice(0, 16);
  return `${[...safe].slice(0, 40).join("")}~${digest}`;
}

function percentEncoded(character: string): string {
  return Buffer.from(character).toString("hex").toUpperCase().replaceAll(/../g, "%$&");
}
