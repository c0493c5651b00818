// protovalidate compiles a rule when a message first needs it, and checks no types in CEL until it runs.
// So each declaration's rules are tried alone, on an empty message and on a full one.
import { create, type DescField, type DescMessage, type Message } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import type { Validator } from "@bufbuild/protovalidate";
import { sampleMessage } from "../describe/sample.ts";
import { messagesWithin, type Ruled, ruledParts, rulesOf } from "../schema/rules.ts";

const wrongForAnyValue = /^(unbound function|unresolved attribute|error parsing regexp)/;
/** These can also come of one value, such as an unset wrapper, which is null. */
const wrongTypes = /^(found no matching overload|type mismatch)|wanted either bool or string$/;
const holdsAnything = /^google\.protobuf\.(Struct|Value|ListValue|Any)$/;

/** What is wrong with the rules of these messages, each as `file: name: problem`. */
export function compileErrors(messages: Iterable<DescMessage>, validator: Validator): string[] {
  const bare = new Map<DescMessage, DescMessage>();
  return [...messages].flatMap((message) =>
    ruledParts(message).flatMap((part) => {
      const problem = problemOf(part, withOnly(part, bare), validator);
      const name = part === message ? message.typeName : `${message.typeName}.${part.name}`;
      return problem ? `${message.file.proto.name}: ${name}: ${problem}` : [];
    }),
  );
}

function problemOf(part: Ruled, alone: DescMessage, validator: Validator): string | undefined {
  const errors = [create(alone), filled(part, alone)].flatMap((message) => {
    return validator.validate(alone, message).error ?? [];
  });
  const [empty, full] = errors.map(
    ({ name, message }) => name === "RuntimeError" && wrongTypes.test(message),
  );
  // The rules of a field that has presence, and those of items, do not run on the empty message.
  const sure = errors.find(({ name, message }) => {
    if (name !== "RuntimeError") return name === "CompilationError";
    if (wrongTypes.test(message)) return (empty && full) || isPlainValue(part);
    return wrongForAnyValue.test(message) || isUnknownField(message, part);
  });
  return sure?.message;
}

/** Whether a rule's `this` has the same type, down to its leaves, whatever the request. */
function isPlainValue(part: Ruled): boolean {
  if (part.kind !== "field") return false;
  const inner = part.message ? messagesWithin(part.message) : [];
  return !inner.some(({ typeName }) => holdsAnything.test(typeName) || /^google\..*Value$/.test(typeName));
}

/** CEL says the same of a misspelt field and of a key that a map lacks. */
function isUnknownField(error: string, part: Ruled): boolean {
  const name = /^field not found: (\w+)$/.exec(error)?.[1];
  if (!name || part.kind === "oneof") return false;
  const subject = part.kind === "message" ? part : part.message;
  if (!subject || holdsAnything.test(subject.typeName)) return false;
  if (part.kind === "field" && part.fieldKind === "map") return false;
  const rules = JSON.stringify(rulesOf(part));
  if (new RegExp(`\\bthis\\.${name}\\b`).test(rules)) return true;
  const isOpen = ({ typeName, fields }: DescMessage): boolean =>
    holdsAnything.test(typeName) || fields.some(({ fieldKind }) => fieldKind === "map");
  return rules.includes(`.${name}`) && !messagesWithin(subject).some(isOpen);
}

/** A sample in which the field is set, even if it is deprecated, recursive or not the first of its oneof. */
function filled(part: Ruled, alone: DescMessage): Message {
  if (part.kind !== "field") return sampleMessage(alone, { maxDepth: 3, listLength: 1 });
  const field = { ...alone.fields.find(({ number }) => number === part.number), deprecated: false };
  const only = { ...alone, members: [field as DescField] };
  const sample = reflect(alone, sampleMessage(only, { maxDepth: 3, listLength: 1 }));
  if (part.fieldKind === "message" && !sample.isSet(part)) sample.set(part, reflect(part.message));
  return sample.message;
}

/** The message of a declaration, with no rules in it or below it but that declaration's. */
function withOnly(part: Ruled, bare: Map<DescMessage, DescMessage>): DescMessage {
  const message = withoutRules(part.kind === "message" ? part : part.parent, bare);
  if (part.kind === "message") return { ...message, proto: part.proto };
  if (part.kind === "oneof") return { ...message, oneofs: [part] };
  const fields = message.fields.map((field) => {
    return field.number === part.number ? { ...field, proto: part.proto } : field;
  });
  return { ...message, fields };
}

function withoutRules(message: DescMessage, made: Map<DescMessage, DescMessage>): DescMessage {
  const known = made.get(message);
  if (known) return known;
  const copy = { ...message, proto: { ...message.proto, options: undefined }, oneofs: [] };
  made.set(message, copy);
  copy.fields = message.fields.map((field) => {
    const proto = { ...field.proto, options: undefined };
    return { ...field, proto, message: field.message && withoutRules(field.message, made) } as DescField;
  });
  return copy;
}
