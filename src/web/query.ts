import { quote } from "../base/quote.ts";
import { malformed } from "./refusal.ts";

/** A query's names and values, decoded and in order. Unlike `URLSearchParams`, it refuses what is not UTF-8. */
export function parseQuery(query: string): [name: string, value: string][] {
  if (query === "") return [];
  return query
    .replaceAll("+", " ")
    .split("&")
    .filter(Boolean)
    .map((pair) => {
      const [name, value] = splitAt(pair, "=");
      const what = `the query parameter ${quote(name)}`;
      return [unescaped(name, what), unescaped(value, what)];
    });
}

/** Text with its percent-escapes decoded. `what` names it in the error. */
export function unescaped(text: string, what: string): string {
  try {
    // Node gives the bytes of a URL as Latin-1, and curl does not escape them.
    return decodeURIComponent(
      text.replaceAll(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`),
    );
  } catch {
    throw malformed(`${what} is not percent-encoded UTF-8`);
  }
}

/** A value of a query as bytes, which need not be text. */
export function unescapedBytes(text: string): Buffer {
  const byte = (_: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
  return Buffer.from(text.replaceAll("+", " ").replaceAll(/%([0-9a-f]{2})/gi, byte), "latin1");
}

/** What comes before and after the first `mark`; all and nothing if there is none. */
export function splitAt(text: string, mark: string): [string, string] {
  const at = text.indexOf(mark);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
}
