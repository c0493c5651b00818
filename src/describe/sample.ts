import { type DescField, type DescMessage, type Message, ScalarType } from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { FeatureSet_FieldPresence, isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { resultFieldOf } from "../core/failure.ts";
import { type FieldRules, hasRules, inForce, rulesOf } from "../schema/rules.ts";
import { enumLeaf, scalarLeaf, wellKnownLeaf } from "./sample-leaves.ts";
import { type Dice, diceFor } from "./sample-values.ts";

/** Options of `sampleMessage`. */
export interface SampleOptions {
  /** The same seed gives the same message. Default: 0. */
  seed?: number;
  /** How many levels of messages are filled in, unless rules demand more. Default: 4. */
  maxDepth?: number;
  /** The number of items in a list or a map, unless rules demand another. Default: 2. */
  listLength?: number;
}

/**
 * A message full of plausible data, chosen by the names and types of its fields. It obeys their standard
 * `buf.validate` rules, but not those written in CEL.
 */
export function sampleMessage(desc: DescMessage, options: SampleOptions = {}): Message {
  const { seed = 0, maxDepth = 4, listLength = 2 } = options;
  const sampler = { dice: diceFor(seed), maxDepth, listLength, spare: 500, spareForRules: 20_000 };
  return wellKnownLeaf(desc, undefined, {}, sampler.dice) ?? fill(desc, [], sampler).message;
}

interface Sampler {
  readonly dice: Dice;
  readonly maxDepth: number;
  readonly listLength: number;
  /** How many more messages may be made, since a wide schema multiplies at every level. */
  spare: number;
  /** How many more values may be made that only rules ask for, since they can ask for any number. */
  spareForRules: number;
}

type Path = readonly DescMessage[];

/** How often an item that is already in its list or map is made again. */
const triesForUnique = 50;

function fill(desc: DescMessage, outer: Path, sampler: Sampler): ReflectMessage {
  const message = reflect(desc);
  const path = [...outer, desc];
  // A made-up result code would turn the response into a failure.
  const result = resultFieldOf(desc);
  for (const [field, needed] of fieldsToSet(desc, path, sampler)) {
    if (field === result) continue;
    const own = inForce(rulesOf(field));
    // Where there is presence, a required field may hold zero.
    const implicit = field.presence === FeatureSet_FieldPresence.IMPLICIT;
    const { required: _, ...rest } = own;
    const rules = implicit ? { ...own, ...needed } : rest;
    if (field.fieldKind === "list" || field.fieldKind === "map")
      addItems(message, field, rules, path, sampler);
    else message.set(field, valueFor(field, rules, path, sampler));
  }
  if (result) message.set(result, reflect(result.message));
  return message;
}

/** One field of each oneof, whether the language or a rule makes it one, and the others that are wanted. */
function fieldsToSet(desc: DescMessage, path: Path, sampler: Sampler): [DescField, FieldRules][] {
  const ruled = (rulesOf(desc).oneof ?? []).map(({ fields = [], required }) => {
    return { fields: desc.fields.filter(({ name }) => fields.includes(name)), required };
  });
  const groups = [...ruled, ...desc.oneofs.map((oneof) => ({ fields: oneof.fields, ...rulesOf(oneof) }))];
  const chosen = new Map<DescField, FieldRules>();
  const isFree = (field: DescField): boolean =>
    groups.every(({ fields }) => !fields.includes(field) || !fields.some((rival) => chosen.has(rival)));
  for (const { fields, required } of groups.filter((group) => group.required)) {
    const free = fields.filter(isFree);
    const field = [...free.filter((each) => isWanted(each, path, sampler)), ...free].find((each) => {
      return isPossible(each, path, sampler);
    });
    if (field) chosen.set(field, { required });
  }
  const members: DescField[] = desc.members.flatMap((each) => (each.kind === "oneof" ? each.fields : each));
  for (const field of members.filter((each) => isNeeded(each) && isPossible(each, path, sampler))) {
    if (isFree(field) && !chosen.has(field)) chosen.set(field, {});
  }
  for (const field of members) {
    if (isFree(field) && !chosen.has(field) && isWanted(field, path, sampler)) chosen.set(field, {});
  }
  return members.flatMap((field) => (chosen.has(field) ? [[field, chosen.get(field) ?? {}]] : []));
}

function isNeeded(field: DescField): boolean {
  if (field.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED) return true;
  const rules = inForce(rulesOf(field));
  if (field.fieldKind === "list" || field.fieldKind === "map") return leastItems(rules) > 0;
  // Rules apply to the zero of a field without presence, and may refuse it.
  return rules.required ?? (hasRules(field) && field.presence === FeatureSet_FieldPresence.IMPLICIT);
}

/** Required fields can form a cycle, which no message satisfies. */
function isPossible({ message }: DescField, path: Path, { spareForRules }: Sampler): boolean {
  return !message || (spareForRules > 0 && path.filter((outer) => outer === message).length < 2);
}

function isWanted({ message, deprecated }: DescField, path: Path, { maxDepth, spare }: Sampler): boolean {
  if (deprecated || message?.typeName === "google.protobuf.Any") return false;
  return !message || (spare > 0 && path.length < maxDepth && !path.includes(message));
}

function leastItems({ repeated, map, required }: FieldRules): number {
  return Math.max(Number(repeated?.minItems ?? map?.minPairs ?? 0), required ? 1 : 0);
}

function addItems(
  message: ReflectMessage,
  field: DescField & { fieldKind: "list" | "map" },
  rules: FieldRules,
  path: Path,
  sampler: Sampler,
): void {
  const { repeated, map } = rules;
  const usual = isWanted(field, path, sampler) ? sampler.listLength : 0;
  const least = Math.min(leastItems(rules), Math.max(sampler.spareForRules, 0));
  const count = Math.min(Math.max(usual, least), Number(repeated?.maxItems ?? map?.maxPairs ?? Infinity));
  sampler.spareForRules -= least;
  const seen = new Set<string>();
  /** Later tries leave out what keeps giving the same values: examples, and names that suggest a few. */
  const distinct = (own: FieldRules, make: (rules: FieldRules, name?: string) => unknown): unknown => {
    for (let tries = 0; tries < triesForUnique && sampler.spareForRules-- > 0; tries++) {
      const value = tries < 3 ? make(own) : make(withoutExamples(own), "id");
      const key = JSON.stringify(Object(value).message ?? value, (_, each) => {
        return typeof each === "bigint" ? String(each) : each;
      });
      if (!seen.has(key) && seen.add(key)) return value;
    }
    return undefined;
  };
  const itemRules = inForce(repeated?.items ?? map?.values);
  const item = (own = itemRules, name?: string): unknown => valueFor(field, own, path, sampler, name);
  for (let made = 0; made < count; made++) {
    if (field.fieldKind === "list") {
      const value = repeated?.unique ? distinct(itemRules, item) : item();
      if (value !== undefined) message.get(field).add(value);
    } else {
      const key = distinct(inForce(map?.keys), (own, name = "key") =>
        scalarLeaf(field.mapKey, name, own, sampler.dice),
      );
      if (key !== undefined) message.get(field).set(key, item());
    }
  }
}

function withoutExamples(rules: FieldRules): FieldRules {
  return JSON.parse(JSON.stringify(rules, (key, value) => (key === "example" ? undefined : value)));
}

function valueFor(
  field: DescField,
  rules: FieldRules,
  path: Path,
  sampler: Sampler,
  name = field.name,
): unknown {
  const { dice } = sampler;
  if (field.enum) return enumLeaf(field.enum, rules, dice);
  const desc = field.message;
  if (!desc) return scalarLeaf(field.scalar ?? ScalarType.STRING, name, rules, dice);
  if (sampler.spare-- <= 0) sampler.spareForRules--;
  const leaf = wellKnownLeaf(desc, field, rules, dice);
  if (leaf) return reflect(desc, leaf);
  if (!isWrapperDesc(desc)) return fill(desc, path, sampler);
  const wrapper = reflect(desc);
  wrapper.set(desc.fields[0], scalarLeaf(desc.fields[0].scalar, name, rules, dice));
  return wrapper;
}
