// Reads `buf.validate` rules with the schema's own copy of their definitions, so that no library is needed.
import {
  type DescField,
  type DescMessage,
  type DescOneof,
  getExtension,
  type Message,
  toJson,
} from "@bufbuild/protobuf";
import { scopeOf } from "./file-scope.ts";

/** The rules of a number, duration or timestamp. 64-bit numbers and those two are strings, as in JSON. */
export interface OrderRules {
  readonly const?: number | string;
  readonly lt?: number | string;
  readonly lte?: number | string;
  readonly gt?: number | string;
  readonly gte?: number | string;
  readonly in?: readonly (number | string)[];
  readonly notIn?: readonly (number | string)[];
  readonly example?: readonly (number | string)[];
  readonly finite?: boolean;
  readonly ltNow?: boolean;
  readonly gtNow?: boolean;
  readonly within?: string;
}

/** The rules that name values. */
export interface ChoiceRules<Value> {
  readonly const?: Value;
  readonly in?: readonly Value[];
  readonly notIn?: readonly Value[];
  readonly example?: readonly Value[];
}

/** The rules of a string, or of bytes, whose values are then in base64. */
export interface TextRules extends ChoiceRules<string> {
  readonly len?: string;
  readonly minLen?: string;
  readonly maxLen?: string;
  readonly lenBytes?: string;
  readonly minBytes?: string;
  readonly maxBytes?: string;
  readonly pattern?: string;
  readonly prefix?: string;
  readonly suffix?: string;
  readonly contains?: string;
  readonly notContains?: string;
  /** Such as `email: true`. */
  readonly [format: string]: unknown;
}

const numberKinds = [
  ...["float", "double", "int32", "int64", "uint32", "uint64", "sint32", "sint64"],
  ...["fixed32", "fixed64", "sfixed32", "sfixed64"],
];

/** A `buf.validate.FieldRules` in its JSON form. */
export interface FieldRules {
  readonly required?: boolean;
  readonly ignore?: string;
  readonly bool?: ChoiceRules<boolean>;
  readonly string?: TextRules;
  readonly bytes?: TextRules;
  readonly enum?: ChoiceRules<number> & { readonly definedOnly?: boolean };
  readonly any?: ChoiceRules<string>;
  readonly fieldMask?: ChoiceRules<string>;
  readonly duration?: OrderRules;
  readonly timestamp?: OrderRules;
  readonly repeated?: {
    readonly minItems?: string;
    readonly maxItems?: string;
    readonly unique?: boolean;
    readonly items?: FieldRules;
  };
  readonly map?: {
    readonly minPairs?: string;
    readonly maxPairs?: string;
    readonly keys?: FieldRules;
    readonly values?: FieldRules;
  };
}

/** A `buf.validate.MessageRules` in its JSON form. */
export interface MessageRules {
  readonly oneof?: readonly { readonly fields?: readonly string[]; readonly required?: boolean }[];
}

/** What can have rules. */
export type Ruled = DescField | DescOneof | DescMessage;

/** The number of `buf.validate.field`, `.oneof` and `.message` in protobuf's registry of options. */
const rulesNumber = 1159;

/** Whether a declaration itself has rules. */
export function hasRules({ proto }: Ruled): boolean {
  return proto.options?.$unknown?.some(({ no }) => no === rulesNumber) ?? false;
}

/** A message, its fields and its oneofs, as far as they have rules. */
export function ruledParts(message: DescMessage): Ruled[] {
  return [...message.fields, ...message.oneofs, message].filter(hasRules);
}

/** A message and all that it can hold, each after those that it holds, but for cycles. */
export function messagesWithin(root: DescMessage): DescMessage[] {
  const seen = new Set<DescMessage>();
  const ordered: DescMessage[] = [];
  const visit = (message: DescMessage | undefined): void => {
    if (!message || seen.has(message)) return;
    seen.add(message);
    for (const field of message.fields) visit(field.message);
    ordered.push(message);
  };
  visit(root);
  return ordered;
}

/** Whether a message, or any that it can hold, has rules. */
export function holdsRules(desc: DescMessage): boolean {
  return messagesWithin(desc).some((message) => ruledParts(message).length > 0);
}

/** The rules as written, of whatever kind. Empty if there are none, or if their definitions are not imported. */
export function rulesOf(desc: DescField): FieldRules;
export function rulesOf(desc: DescOneof): { readonly required?: boolean };
export function rulesOf(desc: DescMessage): MessageRules;
export function rulesOf(desc: Ruled): object;
export function rulesOf(desc: Ruled): object {
  if (!hasRules(desc)) return {};
  const { registry } = scopeOf((desc.kind === "message" ? desc : desc.parent).file);
  const extension = registry.getExtension(`buf.validate.${desc.kind}`);
  if (!extension?.message) return {};
  try {
    const rules = getExtension(desc.proto.options as never, extension) as Message;
    return toJson(extension.message, rules, { registry }) as object;
  } catch {
    // Such as a timestamp that JSON cannot write. Only the validator must understand every rule.
    return {};
  }
}

/** The rules that are in force: none, where they are always ignored. */
export function inForce(rules: FieldRules | undefined): FieldRules {
  return rules && rules.ignore !== "IGNORE_ALWAYS" ? rules : {};
}

/** The rules for a number, under whichever of the twelve number types they stand. */
export function numberRules(rules: FieldRules): OrderRules | undefined {
  return Object.entries(rules).find(([kind]) => numberKinds.includes(kind))?.[1];
}
