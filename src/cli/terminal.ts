import { styleText } from "node:util";

/** Control characters, line separators, and the marks that reorder text on screen. */
const unsafe = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Text that cannot drive a terminal: all but newlines and tabs is shown. JSON stays the same JSON. */
export function safeText(text: string): string {
  return text.replaceAll(unsafe, (character) =>
    "\n\t".includes(character) ? character : escaped(character),
  );
}

/** Like `safeText`, for text that must also stay on its line. */
export function safeLine(text: string): string {
  return text.replaceAll(unsafe, (character) => (character === "\n" ? "\\n" : escaped(character)));
}

/** Styles text for a stream that is a terminal, unless `NO_COLOR` is set. */
export function styled(style: "bold" | "dim" | "red", text: string, stream: NodeJS.WriteStream): string {
  const wanted = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return wanted ? styleText(style, text, { validateStream: false }) : text;
}
