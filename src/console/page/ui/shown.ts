/** What is invisible, or reorders the text around it. */
const misleading = /[^\P{Cc}\t\n]|[\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** A server's text for display. It only ever becomes a text node; this makes it read as what it is. */
export function shown(text: string): string {
  return text.replaceAll(misleading, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
