// The values that a sample does not look into, each plausible and within its rules.
import {
  create,
  type DescEnum,
  type DescField,
  type DescMessage,
  fromJson,
  type JsonValue,
  type Message,
  type ScalarType,
} from "@bufbuild/protobuf";
import { scopeOf } from "../schema/file-scope.ts";
import { type ChoiceRules, type FieldRules, numberRules } from "../schema/rules.ts";
import { ruledDuration, ruledNumber, ruledTimestamp } from "./sample-numbers.ts";
import { ruledBytes, ruledString } from "./sample-text.ts";
import { type Dice, sampleScalar, sampleSeconds } from "./sample-values.ts";

/** A scalar, as a message holds it. */
export function scalarLeaf(type: ScalarType, name: string, rules: FieldRules, dice: Dice): unknown {
  const plausible = sampleScalar(type, name, dice);
  const { required = false } = rules;
  if (Object.keys(rules).length === 0) return plausible;
  if (typeof plausible === "boolean") return rules.bool?.const ?? (required || plausible);
  if (typeof plausible === "string") return ruledString(plausible, rules.string ?? {}, required, dice);
  if (plausible instanceof Uint8Array) return ruledBytes(plausible, rules.bytes ?? {}, required, dice);
  const value = plausible as number | bigint;
  const own = numberRules(rules) ?? {};
  try {
    return ruledNumber(value, type, own, required, dice);
  } catch {
    // Rules for another type of number, which the validator reports.
    return plausible;
  }
}

/** The number of a value that means something, if the rules allow one. */
export function enumLeaf(
  { values }: DescEnum,
  { enum: rules = {}, required }: FieldRules,
  dice: Dice,
): number {
  const allowed = (rules.in ?? values.map(({ number }) => number)).filter((number) => {
    const defined = !rules.definedOnly || values.some((value) => value.number === number);
    return defined && !rules.notIn?.includes(number) && !(required && number === 0);
  });
  const isFiller = (number: number): boolean =>
    values.some((value) => value.number === number && /(UNSPECIFIED|UNKNOWN|INVALID)$/.test(value.name));
  const meaningful = rules.example ?? allowed.filter((number) => !isFiller(number));
  return rules.const ?? meaningful[dice(meaningful.length)] ?? allowed[0] ?? 0;
}

const anyJson = new Map<string, JsonValue>([
  ["google.protobuf.Struct", { key: "value" }],
  ["google.protobuf.ListValue", ["value"]],
  ["google.protobuf.Value", "value"],
]);

/** A message of a well-known type for which not every value of its fields is valid. */
export function wellKnownLeaf(
  desc: DescMessage,
  field: DescField | undefined,
  rules: FieldRules,
  dice: Dice,
): Message | undefined {
  switch (desc.typeName) {
    case "google.protobuf.Timestamp":
      return create(desc, ruledTimestamp(sampleSeconds(dice), rules.timestamp ?? {}, dice));
    case "google.protobuf.Duration":
      return create(desc, ruledDuration(1 + dice(120), rules.duration ?? {}, dice));
    case "google.protobuf.FieldMask":
      return maskOf(desc, rules.fieldMask ?? {});
    case "google.protobuf.Any": {
      // One of an unknown type could not be shown.
      const isKnown = (url: string): unknown =>
        field && scopeOf(field.parent.file).registry.getMessage(url.replace(/.*\//, ""));
      return create(desc, { typeUrl: rules.any?.in?.find(isKnown) });
    }
    default: {
      const json = anyJson.get(desc.typeName);
      return json === undefined ? undefined : fromJson(desc, json);
    }
  }
}

function maskOf(desc: DescMessage, rules: ChoiceRules<string>): Message {
  const given = rules.const ?? rules.example?.[0];
  if (given !== undefined) return fromJson(desc, given);
  const paths = (rules.in ?? ["name"]).filter((path) => !rules.notIn?.includes(path));
  return create(desc, { paths: paths.slice(0, 1) });
}
