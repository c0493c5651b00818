// The rules of one value, as keywords of JSON Schema.
import {
  type DescEnum,
  type DescMessage,
  type JsonObject,
  type JsonValue,
  ScalarType,
} from "@bufbuild/protobuf";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { literalPattern, readPattern } from "../../describe/pattern.ts";
import {
  type ChoiceRules,
  type FieldRules,
  numberRules,
  type OrderRules,
  type TextRules,
} from "../../schema/rules.ts";

export type ValueType = DescEnum | DescMessage | ScalarType;

const formats: Readonly<Record<string, JsonObject>> = {
  email: { format: "email" },
  hostname: { format: "hostname" },
  ipv4: { format: "ipv4" },
  ipv6: { format: "ipv6" },
  ip: { anyOf: [{ format: "ipv4" }, { format: "ipv6" }] },
  address: { anyOf: [{ format: "hostname" }, { format: "ipv4" }, { format: "ipv6" }] },
  uri: { format: "uri" },
  uriRef: { format: "uri-reference" },
  uuid: { format: "uuid" },
  tuuid: { pattern: "^[0-9a-fA-F]{32}$" },
  ulid: { pattern: "^[0-7][0-9A-HJKMNP-TV-Za-hjkmnp-tv-z]{25}$" },
  protobufFqn: { pattern: "^[A-Za-z_]\\w*(\\.[A-Za-z_]\\w*)*$" },
  protobufDotFqn: { pattern: "^(\\.[A-Za-z_]\\w*)+$" },
};

/** `plain` is the schema of the value without rules. */
export function keywordsOf(plain: JsonObject, type: ValueType, rules: FieldRules): JsonObject {
  if (typeof type === "object" && type.kind === "enum") return enumKeywords(type, rules.enum ?? {});
  if (rules.string) return stringKeywords(rules.string);
  if (rules.bytes) return bytesKeywords(rules.bytes);
  if (rules.bool) return choiceKeywords(rules.bool);
  if (rules.any) return { properties: { "@type": { type: "string", ...choiceKeywords(rules.any) } } };
  const numbers = numberRules(rules);
  if (!numbers) return {};
  // JSON Schema has no bounds for a 64-bit number, which is a string.
  if (plain.type === "string") return choiceKeywords(numbers);
  const scalar = typeof type === "object" && isWrapperDesc(type) ? type.fields[0].scalar : type;
  return numberKeywords(numbers, scalar === ScalarType.FLOAT ? shortestFloat : Number);
}

function choiceKeywords<Value extends JsonValue>(
  rules: ChoiceRules<Value>,
  write: (value: Value) => JsonValue = (value) => value,
): JsonObject {
  return present({
    const: rules.const === undefined ? undefined : write(rules.const),
    enum: rules.in?.map(write),
    not: rules.notIn && { enum: rules.notIn.map(write) },
    examples: rules.example?.map(write),
  });
}

function enumKeywords({ values }: DescEnum, rules: ChoiceRules<number>): JsonObject {
  return choiceKeywords(rules, (number) => values.find((value) => value.number === number)?.name ?? number);
}

function numberKeywords(rules: OrderRules, read: (value: number | string) => number): JsonObject {
  const bound = (value: number | string | undefined): number | undefined =>
    value !== undefined && Number.isFinite(read(value)) ? read(value) : undefined;
  const lower = present({ minimum: bound(rules.gte), exclusiveMinimum: bound(rules.gt) });
  const upper = present({ maximum: bound(rules.lte), exclusiveMaximum: bound(rules.lt) });
  // Bounds in the wrong order stand for all that lies outside them.
  const outside = Number(rules.gt ?? rules.gte) > Number(rules.lt ?? rules.lte);
  const range = outside ? { anyOf: [lower, upper] } : { ...lower, ...upper };
  return { ...choiceKeywords(rules, (value) => bound(value) ?? value), ...range };
}

/** The 0.1 that was written, not the 0.10000000149 that 32 bits make of it. */
function shortestFloat(value: number | string): number {
  const exact = Math.fround(Number(value));
  const shorter = Array.from({ length: 9 }, (_, digits) => Number(exact.toPrecision(digits + 1)));
  return shorter.find((each) => Math.fround(each) === exact) ?? exact;
}

function stringKeywords(rules: TextRules): JsonObject {
  const { prefix, suffix, contains, notContains } = rules;
  const own = rules.pattern === undefined ? undefined : readPattern(rules.pattern);
  const patterns = [
    own && !own.hadFlags && own.tokens.join(""),
    prefix && `^${literalPattern(prefix)}`,
    suffix && `${literalPattern(suffix)}$`,
    contains && literalPattern(contains),
  ];
  // A character takes one to four bytes.
  const fewest = Math.ceil((count(rules.lenBytes ?? rules.minBytes) ?? 0) / 4);
  const limits = [rules.len ?? rules.maxLen, rules.lenBytes ?? rules.maxBytes].flatMap(
    (each) => count(each) ?? [],
  );
  return merged(
    choiceKeywords(rules),
    present({
      minLength: Math.max(count(rules.len ?? rules.minLen) ?? 0, fewest) || undefined,
      maxLength: limits.length > 0 ? Math.min(...limits) : undefined,
    }),
    Object.entries(formats).find(([name]) => rules[name])?.[1] ?? {},
    ...patterns.map((pattern): JsonObject => (pattern ? { pattern } : {})),
    notContains ? { not: { pattern: literalPattern(notContains) } } : {},
  );
}

/** Lengths in base64, with or without its padding. */
function bytesKeywords(rules: TextRules): JsonObject {
  const [least, most] = [count(rules.len ?? rules.minLen), count(rules.len ?? rules.maxLen)];
  const limits = {
    minLength: least && Math.ceil((least * 4) / 3),
    maxLength: most && 4 * Math.ceil(most / 3),
  };
  return { ...choiceKeywords(rules), ...present(limits) };
}

/** All of these schemas at once. A keyword can stand only once in an object, so its second use goes in `allOf`. */
export function merged(first: JsonObject, ...others: JsonObject[]): JsonObject {
  const all = { ...first };
  for (const [keyword, value] of others.flatMap((each) => Object.entries(each))) {
    if (!(keyword in all) || /^(minimum|maximum|properties)$/.test(keyword)) all[keyword] = value;
    else all.allOf = [...((all.allOf as JsonValue[]) ?? []), { [keyword]: value }];
  }
  return all;
}

/** A 64-bit count, which JSON writes as a string. */
export function count(written: string | undefined): number | undefined {
  return written === undefined ? undefined : Number(written);
}

/** The keywords that have a value. */
export function present(keywords: Record<string, JsonValue | undefined>): JsonObject {
  return Object.fromEntries(
    Object.entries(keywords).filter(([, value]) => value !== undefined),
  ) as JsonObject;
}
