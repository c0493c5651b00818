import { randomUUID } from "node:crypto";
import { FileError } from "./file-error.ts";
import { type ExactJson, mayBeRounded, WrittenNumber } from "./json-number.ts";

/** Far beyond what a message may have, and well within the stack. */
const maxDepth = 1000;

/**
 * Parses JSON as RFC 8259 defines it, and refuses a key that is given twice. It builds no syntax tree, so it
 * suits text from strangers. `name` says in errors what the text is.
 */
export function parseStrictJson(text: string, name: string): ExactJson {
  let json: ExactJson;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    const problem = text.trim() === "" ? "the text is empty" : (cause as Error).message;
    throw new FileError(name, `not valid JSON: ${problem}`, { cause });
  }
  const rounded = inspect(text, name);
  return rounded.length === 0 ? json : withWrittenNumbers(text, rounded);
}

type Span = readonly [start: number, end: number];

/** Goes through valid JSON for what `JSON.parse` hides. Returns the places of numbers that it may have rounded. */
function inspect(text: string, name: string): Span[] {
  const rounded: Span[] = [];
  const open: (Set<string> | undefined)[] = [];
  let string: Span = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const character = text[at] as string;
    if (character === '"') {
      string = [at, endOfString(text, at)];
      at = string[1] - 1;
    } else if (character === ":") {
      const written = text.slice(string[0] + 1, string[1] - 1);
      const key: string = written.includes("\\") ? JSON.parse(`"${written}"`) : written;
      const keys = open.pop() ?? new Set();
      if (keys.has(key)) throw new FileError(name, `${JSON.stringify(key)} is given twice`);
      open.push(keys.add(key));
    } else if (character === "{" || character === "[") {
      if (open.push(undefined) > maxDepth) throw new FileError(name, "not valid JSON: nested too deeply");
    } else if (character === "}" || character === "]") {
      open.pop();
    } else if (character === "-" || (character >= "0" && character <= "9")) {
      const start = at;
      while ("0123456789.eE+-".includes(text[at + 1] ?? " ")) at++;
      const written = text.slice(start, at + 1);
      const value = Number(written);
      if (!Number.isFinite(value))
        throw new FileError(name, `the number ${written.slice(0, 40)} is too large`);
      if (mayBeRounded(written, value)) rounded.push([start, at + 1]);
    }
  }
  return rounded;
}

function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); ; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text[quote - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
}

/** Node 20 does not show a reviver a number's text, so each becomes a string with a mark that no sender can guess. */
function withWrittenNumbers(text: string, spans: readonly Span[]): ExactJson {
  const mark = randomUUID().slice(-12);
  let marked = "";
  let done = 0;
  for (const [start, end] of spans) {
    marked += `${text.slice(done, start)}"${mark}${text.slice(start, end)}"`;
    done = end;
  }
  return JSON.parse(marked + text.slice(done), (_, value) =>
    typeof value === "string" && value.startsWith(mark) ? new WrittenNumber(value.slice(mark.length)) : value,
  );
}
