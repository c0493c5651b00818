// Strings and bytes that obey their rules: candidates are made, and the first that passes is taken.
import { base64Decode } from "@bufbuild/protobuf/wire";
import type { TextRules } from "../schema/rules.ts";
import { formats } from "./sample-formats.ts";
import { matchesShape, type Shape, shapeOfPattern, textOfShape } from "./sample-pattern.ts";
import { type Dice, fromAnywhere, sampleNoun } from "./sample-values.ts";

const longest = 100_000;
const patternTries = 60;

/** The rules of a string or of bytes, in one form. */
interface Wanted extends Pick<TextRules, "in" | "notIn" | "example" | "prefix" | "suffix" | "contains"> {
  readonly const?: string;
  readonly notContains?: string;
  readonly shape: Shape | undefined;
  /** The least and the most. */
  readonly characters: readonly [number, number];
  readonly bytes: readonly [number, number];
  sizeOf(text: string): number;
}

/** `plausible` if it obeys the rules, or else another text that does. If none is found, `plausible` after all. */
export function ruledString(plausible: string, rules: TextRules, required: boolean, dice: Dice): string {
  const wanted: Wanted = {
    ...rules,
    shape: rules.pattern === undefined ? undefined : shapeOfPattern(rules.pattern),
    characters: rangeOf(rules.len, rules.minLen, rules.maxLen, required),
    bytes: rangeOf(rules.lenBytes, rules.minBytes, rules.maxBytes, false),
    sizeOf: (text) => new TextEncoder().encode(text).length,
  };
  const format = [...formats].find(([name]) => rules[name])?.[1];
  if (!format) return choose(wanted, candidates(plausible, wanted, dice), dice) ?? plausible;
  const own = format.values(dice, "");
  const shortfall = leastOf(wanted) - (own.at(-1)?.length ?? 0);
  own.push(...format.values(dice, "a".repeat(Math.max(shortfall, 0))).slice(-1));
  const { prefix = "", suffix = "" } = rules;
  const others = function* (): Iterable<string> {
    yield* [`${prefix}${own[0]}${suffix}`, `${own[0]?.replace(/\.com$/, "")}${suffix}`];
    yield* candidates(sampleNoun(dice), wanted, dice);
  };
  const valid = format.accepts ? [...others()].filter((text) => format.accepts?.test(text)) : [];
  return choose(wanted, [...own, ...valid], dice) ?? own[0] ?? plausible;
}

/** Like `ruledString`. Each byte is handled as one character. */
export function ruledBytes(
  plausible: Uint8Array,
  rules: TextRules,
  required: boolean,
  dice: Dice,
): Uint8Array {
  const textOf = (bytes: Uint8Array): string =>
    Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  const read = (base64: string): string => textOf(base64Decode(base64));
  const [fixed, prefix, suffix, contains] = [rules.const, rules.prefix, rules.suffix, rules.contains].map(
    (each) => each && read(each),
  );
  const size = rules.ip || rules.ipv4 ? "4" : rules.ipv6 || rules.uuid ? "16" : rules.len;
  const wanted: Wanted = {
    ...{ const: fixed, prefix, suffix, contains },
    ...{ in: rules.in?.map(read), notIn: rules.notIn?.map(read), example: rules.example?.map(read) },
    shape: rules.pattern === undefined ? undefined : shapeOfPattern(rules.pattern),
    characters: [0, Infinity],
    bytes: rangeOf(size, rules.minLen, rules.maxLen, required),
    sizeOf: (text) => text.length,
  };
  const text = choose(wanted, candidates(textOf(plausible), wanted, dice), dice);
  if (text === undefined) return plausible;
  // A pattern is matched against bytes as UTF-8.
  if (wanted.shape && /[^\0-\x7f]/u.test(text)) return new TextEncoder().encode(text);
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

function rangeOf(exact: unknown, least: unknown, most: unknown, required: boolean): [number, number] {
  return [Math.max(Number(exact ?? least ?? 0), Number(required)), Number(exact ?? most ?? Infinity)];
}

function leastOf({ characters, bytes }: Wanted): number {
  return Math.min(Math.max(characters[0], bytes[0]), longest);
}

function choose(wanted: Wanted, made: Iterable<string>, dice: Dice): string | undefined {
  if (wanted.const !== undefined) return wanted.const;
  for (const texts of [
    fromAnywhere(dice, wanted.example),
    wanted.in ? fromAnywhere(dice, wanted.in) : made,
  ]) {
    for (const text of texts) if (obeys(text, wanted)) return text;
  }
  return wanted.in?.[0];
}

function* candidates(plausible: string, wanted: Wanted, dice: Dice): Iterable<string> {
  const { prefix = "", contains = "", suffix = "", shape } = wanted;
  const least = leastOf(wanted);
  const most = Math.min(wanted.characters[1], wanted.bytes[1]);
  const fixed = wanted.sizeOf(prefix + contains + suffix);
  const fitted = (body: string, filler = "x"): string => {
    const short = least - [...(prefix + contains + suffix)].length;
    return prefix + body.padEnd(short, filler).slice(0, Math.max(most - fixed, 0)) + contains + suffix;
  };
  yield* [plausible, fitted(plausible), fitted(sampleNoun(dice)), fitted(String(dice(1e9)), "0")];
  // Where the fixed parts overlap, one of them may be all that there is room for.
  yield* [prefix + suffix, prefix, suffix].filter(Boolean);
  for (let tries = 0; shape && tries < patternTries; tries++) {
    const spread = tries === 0 ? Math.max(6, least) : dice(2 * Math.max(Math.min(6, most), least) + 1);
    const text = textOfShape(shape, dice, spread);
    yield* [text, fitted(text), [...text].slice(0, most).join("")];
  }
}

function obeys(text: string, wanted: Wanted): boolean {
  const within = (size: number, [least, most]: readonly [number, number]): boolean =>
    size >= least && size <= most;
  return (
    within([...text].length, wanted.characters) &&
    within(wanted.sizeOf(text), wanted.bytes) &&
    text.startsWith(wanted.prefix ?? "") &&
    text.endsWith(wanted.suffix ?? "") &&
    text.includes(wanted.contains ?? "") &&
    !(wanted.notContains && text.includes(wanted.notContains)) &&
    !wanted.notIn?.includes(text) &&
    (wanted.in?.includes(text) ?? true) &&
    (!wanted.shape || matchesShape(wanted.shape, text))
  );
}
