import {
  type DescField,
  type DescMessage,
  fromJson,
  type JsonValue,
  type Message,
  ScalarType,
} from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { FeatureSet_FieldPresence, isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { resultFieldOf } from "../core/failure.ts";
import { type Dice, diceFor, sampleScalar, sampleSeconds } from "./sample-values.ts";

/** Options of `sampleMessage`. */
export interface SampleOptions {
  /** The same seed gives the same message. Default: 0. */
  seed?: number;
  /** How many levels of messages are filled in. Default: 4. */
  maxDepth?: number;
  /** The number of items in a list or a map. Default: 2. */
  listLength?: number;
}

/** A message full of plausible data, chosen by the names and types of its fields. */
export function sampleMessage(desc: DescMessage, options: SampleOptions = {}): Message {
  const { seed = 0, maxDepth = 4, listLength = 2 } = options;
  return fill(desc, desc.name, [], { dice: diceFor(seed), maxDepth, listLength, spare: 500 }).message;
}

interface Sampler {
  readonly dice: Dice;
  readonly maxDepth: number;
  readonly listLength: number;
  /** How many more messages may be made, since a wide schema multiplies at every level. */
  spare: number;
}

function fill(
  desc: DescMessage,
  name: string,
  outer: readonly DescMessage[],
  sampler: Sampler,
): ReflectMessage {
  const json = wellKnownJson(desc, sampler.dice);
  if (json !== undefined) return reflect(desc, fromJson(desc, json));
  const message = reflect(desc);
  const path = [...outer, desc];
  // A made-up result code would turn the response into a failure.
  const result = resultFieldOf(desc);
  for (const member of desc.members) {
    const choices = (member.kind === "oneof" ? member.fields : [member]).filter((field) => {
      return field !== result && isWanted(field, path, sampler);
    });
    const field = choices[0];
    if (!field) continue;
    const value = (): unknown => valueFor(field, isWrapperDesc(desc) ? name : field.name, path, sampler);
    if (field.fieldKind !== "list" && field.fieldKind !== "map") {
      message.set(field, value());
      continue;
    }
    for (let count = 0; count < sampler.listLength; count++) {
      if (field.fieldKind === "list") message.get(field).add(value());
      else message.get(field).set(sampleScalar(field.mapKey, "key", sampler.dice), value());
    }
  }
  if (result) message.set(result, reflect(result.message));
  return message;
}

function isWanted(field: DescField, path: readonly DescMessage[], { maxDepth, spare }: Sampler): boolean {
  const required = field.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED;
  if (!field.message) return required || !field.deprecated;
  // Required fields can form a cycle, which no message satisfies.
  if (required) return path.filter((outer) => outer === field.message).length < 2;
  if (field.deprecated || field.message.typeName === "google.protobuf.Any") return false;
  return spare > 0 && path.length < maxDepth && !path.includes(field.message);
}

function valueFor(field: DescField, name: string, path: readonly DescMessage[], sampler: Sampler): unknown {
  if (field.message) {
    sampler.spare--;
    return fill(field.message, name, path, sampler);
  }
  if (!field.enum) return sampleScalar(field.scalar ?? ScalarType.STRING, name, sampler.dice);
  const { values } = field.enum;
  const meaningful = values.filter((value) => !/(UNSPECIFIED|UNKNOWN|INVALID)$/.test(value.name));
  return (meaningful[sampler.dice(meaningful.length)] ?? values[0])?.number;
}

/** The well-known types for which not every value of their fields is valid. */
function wellKnownJson(desc: DescMessage, dice: Dice): JsonValue | undefined {
  switch (desc.typeName) {
    case "google.protobuf.Timestamp":
      return new Date(sampleSeconds(dice) * 1000).toISOString();
    case "google.protobuf.Duration":
      return `${1 + dice(120)}s`;
    case "google.protobuf.FieldMask":
      return "name";
    case "google.protobuf.Struct":
      return { key: "value" };
    case "google.protobuf.ListValue":
      return ["value"];
    case "google.protobuf.Value":
      return "value";
    case "google.protobuf.Any":
      return {};
    default:
      return undefined;
  }
}
