const longestQuoted = 100;

/**
 * Someone else's text for an error message, in quotes and escaped. A long one is left out rather than cut,
 * since a part of a secret would no longer be recognised and masked.
 */
export function quote(text: string): string {
  return text.length > longestQuoted ? `"…" (${text.length} characters)` : JSON.stringify(text);
}
