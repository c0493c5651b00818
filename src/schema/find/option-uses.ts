// Reads which custom options a file uses and declares. Only a schema that protoc has refused is read this way.
import { tokenPattern } from "./scan.ts";

/** One use of a custom option. The offsets enclose what must go for the use to be gone. */
export interface OptionUse {
  /** As written between the parentheses. */
  readonly name: string;
  readonly start: number;
  readonly end: number;
  /** For a use between square brackets: the offsets of both, and of each comma. It starts at one of them. */
  readonly list?: readonly number[];
}

/** The custom options in a file. */
export interface OptionOutline {
  readonly uses: OptionUse[];
  /** The names of its extensions, below its package. */
  readonly declared: string[];
}

interface Token {
  readonly text: string;
  readonly at: number;
}

/** Anything malformed is passed over. */
export function scanOptions(source: string): OptionOutline {
  const tokens = Array.from(source.matchAll(tokenPattern), (match) => ({
    text: match[0],
    at: match.index,
  })).filter(({ text }) => !/^\/[/*]/.test(text));
  const text = (index: number): string => tokens[index]?.text ?? "";
  const offset = (index: number): number => tokens[index]?.at ?? source.length;
  const uses: OptionUse[] = [];
  const declared: string[] = [];
  /** The keyword and the name of each open block. */
  const blocks: [string, string][] = [];

  function noteUse(first: number, place: Omit<OptionUse, "name">): void {
    if (text(first) !== "(") return;
    const parts = tokens.slice(first + 1, endOf(tokens, first + 1, ")"));
    uses.push({ name: parts.map((part) => part.text).join(""), ...place });
  }

  /** Gives the index of the closing bracket. */
  function readList(open: number): number {
    const list = [offset(open)];
    let last = open;
    do {
      const sign = last;
      last = endOf(tokens, sign + 1, ",]");
      list.push(offset(last));
      noteUse(sign + 1, { start: offset(sign), end: offset(last), list });
    } while (text(last) === ",");
    return last;
  }

  for (let index = 0, statement = 0; index < tokens.length; index++) {
    if (index === statement && text(index) === "option") {
      index = endOf(tokens, index, ";");
      noteUse(statement + 1, { start: offset(statement), end: offset(index) + 1 });
    } else if (text(index) === "[") {
      index = readList(index);
    } else if (text(index) === "=" && blocks.at(-1)?.[0] === "extend") {
      const scope = blocks.filter(([keyword]) => keyword === "message").map(([, name]) => name);
      const name = text(index - 2) === "group" ? text(index - 1).toLowerCase() : text(index - 1);
      declared.push([...scope, name].join("."));
    } else if (text(index) === "{") {
      blocks.push([text(statement) === "extend" ? "extend" : text(index - 2), text(index - 1)]);
    } else if (text(index) === "}") {
      blocks.pop();
    }
    if (/^[;{}]$/.test(text(index))) statement = index + 1;
  }
  return { uses, declared };
}

/** The index of the first of some signs that is outside all brackets opened from `start` on. */
function endOf(tokens: readonly Token[], start: number, signs: string): number {
  let depth = 0;
  for (let index = start; index < tokens.length; index++) {
    const { text } = tokens[index] as Token;
    if (depth === 0 && signs.includes(text)) return index;
    if (/^[{[(]$/.test(text)) depth++;
    else if (/^[}\])]$/.test(text)) depth--;
  }
  return tokens.length;
}

/** The text with spaces in place of some uses, so that everything else keeps its line and column. */
export function withoutUses(source: string, uses: readonly OptionUse[]): string {
  const characters = source.split("");
  const blank = (start: number, end: number): void => {
    for (let at = start; at < Math.min(end, source.length); at++) {
      if (characters[at] !== "\n") characters[at] = " ";
    }
  };
  for (const { start, end } of uses) blank(start, end);
  // A list may have lost its opening bracket. The first comma that is left takes its place.
  for (const { list } of uses) {
    const first = list?.find((at) => characters[at] !== " ");
    if (first !== undefined) characters[first] = characters[first] === "]" ? " " : "[";
  }
  return characters.join("");
}
