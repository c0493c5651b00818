// Text that matches a pattern. The pattern may be a stranger's, so nothing here backtracks.
import { readPattern } from "./pattern.ts";
import type { Dice } from "./sample-values.ts";

/** Alternatives, each a sequence. */
export type Shape = readonly (readonly Part[])[];

interface Part {
  /** One character, an anchor, or a group. */
  readonly what: RegExp | string | Shape;
  least: number;
  most: number;
}

/** The structure of an RE2 pattern, if it can be read. */
export function shapeOfPattern(re2: string): Shape | undefined {
  const tokens = readPattern(re2)?.tokens.toReversed();
  return tokens && groupOf(tokens);
}

function groupOf(tokens: string[]): Shape {
  let sequence: Part[] = [];
  const shape = [sequence];
  for (let token = tokens.pop(); token !== undefined && token !== ")"; token = tokens.pop()) {
    const last = sequence.at(-1);
    if (token === "|") {
      sequence = [];
      shape.push(sequence);
    } else if (last && /^[*+?{]/.test(token)) {
      const [, least = token[0] === "+" ? 1 : 0, comma, most] = /^\{(\d+)(,?)(\d*)/.exec(token) ?? [];
      last.least = Number(least);
      last.most = token[0] === "?" ? 1 : comma === "" ? last.least : Number(most || Infinity);
    } else {
      const isAnchor = /^([$^]|\\[bB])$/.test(token);
      const what = token[0] === "(" ? groupOf(tokens) : isAnchor ? token : new RegExp(token, "u");
      sequence.push({ what, least: 1, most: 1 });
    }
  }
  return shape;
}

/** Whether a pattern matches somewhere in a text. */
export function matchesShape(shape: Shape, text: string): boolean {
  const characters = [...text];
  const isWord = (at: number): boolean => /\w/.test(characters[at] ?? "");
  const holds = (anchor: string, at: number): boolean => {
    if (anchor === "^" || anchor === "$") return at === (anchor === "^" ? 0 : characters.length);
    return (isWord(at - 1) !== isWord(at)) === (anchor === "\\b");
  };
  let steps = 1_000_000;
  const once = ({ what }: Part, from: number[]): number[] => {
    steps -= from.length + 1;
    if (steps < 0) return [];
    if (typeof what === "string") return from.filter((at) => holds(what, at));
    if (!(what instanceof RegExp)) return endsOf(what, from);
    return from.filter((at) => at < characters.length && what.test(characters[at] ?? "")).map((at) => at + 1);
  };
  const repeatedly = (from: number[], part: Part): number[] => {
    let front = from;
    for (let count = 0; count < part.least && front.length > 0; count++) front = once(part, front);
    const ends = new Set(front);
    for (let count = part.least; count < part.most && front.length > 0; count++) {
      front = once(part, front).filter((at) => !ends.has(at) && ends.add(at));
    }
    return [...ends];
  };
  const endsOf = (group: Shape, from: number[]): number[] => [
    ...new Set(group.flatMap((sequence) => sequence.reduce(repeatedly, from))),
  ];
  return endsOf(shape, [...characters.keys(), characters.length]).length > 0;
}

const longest = 10_000;

/** A text of a shape, in which each open repetition runs up to `spread` more times than it must. */
export function textOfShape(shape: Shape, dice: Dice, spread: number): string {
  let steps = 10 * longest;
  let text = "";
  const choices = new Map<RegExp, string[]>();
  const add = (group: Shape): void => {
    for (const { what, least, most } of group[dice(group.length)] ?? []) {
      const room = Math.min(most - least, spread);
      const count = least + room - dice(Math.ceil(room / 2) + 1);
      for (let done = 0; done < count && text.length < longest && steps-- > 0; done++) {
        if (what instanceof RegExp) {
          const characters = choices.get(what) ?? charactersOf(what);
          choices.set(what, characters);
          text += characters[dice(characters.length)] ?? "";
        } else if (typeof what !== "string") add(what);
      }
    }
  };
  add(shape);
  return text;
}

/** From the most readable to the least. */
const alphabets = [
  [0x61, 0x7a],
  [0x41, 0x5a],
  [0x30, 0x39],
  [0x20, 0x7e],
  [0xa1, 0xd7ff],
  [0x00, 0xa0],
  [0xe000, 0x1ffff],
] as const;

function charactersOf(set: RegExp): string[] {
  const found: string[] = [];
  for (const [first, last] of alphabets) {
    for (let code: number = first; code <= last && found.length < 26; code++) {
      if (set.test(String.fromCodePoint(code))) found.push(String.fromCodePoint(code));
    }
    // The six letters of hexadecimal are joined by the digits.
    if (found.length >= 10 || (found.length > 0 && first < 0x41)) break;
  }
  return found;
}
