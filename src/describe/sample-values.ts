import { ScalarType } from "@bufbuild/protobuf";

/** Gives whole numbers from 0 up to, but not including, a bound. */
export type Dice = (bound: number) => number;

/** The same seed gives the same numbers. */
export function diceFor(seed: number): Dice {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

function one<Item>(dice: Dice, items: readonly Item[]): Item {
  return items[dice(items.length)] as Item;
}

const adjectives = ["amber", "brisk", "calm", "coral", "golden", "misty", "silver", "swift"];
const nouns = ["canyon", "falcon", "harbor", "lantern", "meadow", "orchard", "river", "summit"];

const slug = (dice: Dice): string => `${one(dice, adjectives)}-${one(dice, nouns)}`;

/** The items in their order, but starting from any of them. */
export function fromAnywhere<Item>(dice: Dice, items: readonly Item[] = []): Item[] {
  const start = items.length > 1 ? dice(items.length) : 0;
  return [...items.slice(start), ...items.slice(0, start)];
}

/** A word of lower-case letters. */
export function sampleNoun(dice: Dice): string {
  return one(dice, nouns);
}

/** Lower-case hexadecimal digits. */
export function sampleHex(dice: Dice, length: number): string {
  return Array.from({ length }, () => dice(16).toString(16)).join("");
}

/** A UUID of version 4. */
export function sampleUuid(dice: Dice): string {
  const hex = (length: number): string => sampleHex(dice, length);
  return `${hex(8)}-${hex(4)}-4${hex(3)}-a${hex(3)}-${hex(12)}`;
}

/** A moment in 2025, in seconds since 1970. */
export function sampleSeconds(dice: Dice): number {
  return Date.UTC(2025, 0, 1) / 1000 + dice(365 * 24 * 60) * 60;
}

/** By the last words of a field's name. Hosts, addresses and numbers are those reserved for examples. */
const texts: readonly (readonly [RegExp, (dice: Dice) => string])[] = [
  // Empty, so that a client that pages through a mock comes to an end.
  [/_(page_token|cursor)$/, () => ""],
  [/_e?mail(_address)?$/, (dice) => `${one(dice, nouns)}@example.com`],
  [/_(url|uri|link|website|endpoint)$/, (dice) => `https://example.com/${slug(dice)}`],
  [/_(host|hostname|domain)$/, (dice) => `${one(dice, nouns)}.example.com`],
  [/_ip(_address)?$/, (dice) => `192.0.2.${1 + dice(254)}`],
  [/_phone(_number)?$/, (dice) => `+1-202-555-01${10 + dice(90)}`],
  [/_[ug]uid$/, sampleUuid],
  [/_(id|token|etag|hash|checksum)$/, (dice) => sampleHex(dice, 12)],
  [/_currency(_code)?$/, (dice) => one(dice, ["EUR", "JPY", "USD"])],
  [/_(country|region)(_code)?$/, (dice) => one(dice, ["BR", "FR", "JP"])],
  [/_(language|locale)(_code)?$/, (dice) => one(dice, ["en-US", "fr-FR", "ja-JP"])],
  [/_city$/, (dice) => one(dice, ["Lisbon", "Nairobi", "Osaka"])],
  [/_(date|day)$/, (dice) => new Date(sampleSeconds(dice) * 1000).toISOString().slice(0, 10)],
  [/_(time|timestamp|at)$/, (dice) => new Date(sampleSeconds(dice) * 1000).toISOString()],
  [/_version$/, (dice) => `${1 + dice(3)}.${dice(10)}.${dice(10)}`],
  [/_(path|file|filename)$/, (dice) => `${one(dice, nouns)}/${slug(dice)}.txt`],
  [
    /_(description|message|text|comment|summary|body|note|title)$/,
    (dice) => `The ${one(dice, adjectives)} ${one(dice, nouns)} is ready.`,
  ],
];

/** Each is a lowest and a highest value. */
const ranges: readonly (readonly [RegExp, number, number])[] = [
  [/_year$/, 1990, 2025],
  [/_(month|hour)$/, 1, 12],
  [/_day$/, 1, 28],
  [/_(minute|second)$/, 0, 59],
  [/_age$/, 18, 80],
  [/_port$/, 1024, 9999],
  [/_id$/, 1000, 99_999],
  [/_lat(itude)?$/, -60, 60],
  [/_(lon|lng|longitude)$/, -170, 170],
];

/** A plausible value for a scalar field of this name, as a message holds it. */
export function sampleScalar(type: ScalarType, name: string, dice: Dice): unknown {
  const words = `_${name.replaceAll(/(?<=[a-z])(?=[A-Z])/g, "_")}`.toLowerCase();
  const matches = ([pattern]: readonly [RegExp, ...unknown[]]): boolean => {
    return pattern.test(words) || pattern.test(words.replace(/s$/, ""));
  };
  const [, lowest, highest] = ranges.find(matches) ?? [undefined, 1, 99];
  const whole = (least: number): number => least + dice(highest - least + 1);
  switch (type) {
    case ScalarType.STRING:
      return (texts.find(matches)?.[1] ?? slug)(dice);
    case ScalarType.BYTES:
      return new TextEncoder().encode(slug(dice));
    case ScalarType.BOOL:
      return !/_(has_more|has_next|has_next_page)$/.test(words);
    case ScalarType.FLOAT:
    case ScalarType.DOUBLE:
      // Quarters, which a 32-bit float holds exactly.
      return (/_(ratio|score|confidence|probability)$/.test(words) ? 0 : whole(lowest)) + (1 + dice(3)) / 4;
    case ScalarType.INT32:
    case ScalarType.SINT32:
    case ScalarType.SFIXED32:
      return whole(lowest);
    case ScalarType.UINT32:
    case ScalarType.FIXED32:
      return whole(Math.max(lowest, 0));
    default:
      return BigInt(/_(time|timestamp|at)$/.test(words) ? sampleSeconds(dice) : whole(Math.max(lowest, 0)));
  }
}
