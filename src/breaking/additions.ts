import type { AnyDesc, DescEnum, DescMessage } from "@bufbuild/protobuf";
import { isRequired } from "../codec/representation.ts";
import type { Change, Found } from "./change.ts";
import { placeOf } from "./places.ts";
import type { Side } from "./side.ts";

/** What is new in the types and services that both sides have, and the services that are new. */
export function additionsIn(before: Side, after: Side): Change[] {
  const found = [...after.registry].flatMap((type): Found[] => {
    const old = before.registry.get(type.typeName);
    if (type.kind === "message" && old?.kind === "message") return newNumbers(old, type);
    if (type.kind === "enum" && old?.kind === "enum") return newNumbers(old, type);
    if (type.kind !== "service" || !after.services.includes(type)) return [];
    if (old?.kind !== "service") return [added("SERVICE_ADDED", type, `Service "${type.typeName}" is new.`)];
    return type.methods
      .filter(({ name }) => !old.methods.some((method) => method.name === name))
      .map((method) => added("RPC_ADDED", method, `RPC "${method.name}" on service "${type.name}" is new.`));
  });
  return found.map((each) => ({ ...each, ...placeOf(each.subject, after) }));
}

function added(rule: string, subject: AnyDesc, message: string): Found {
  return { kind: "addition", rule, subject, message, remedy: "" };
}

function newNumbers<Type extends DescMessage | DescEnum>(old: Type, type: Type): Found[] {
  const membersOf = (each: Type) => (each.kind === "message" ? each.fields : each.values);
  const known = new Set(membersOf(old).map(({ number }) => number));
  const [rule, noun] =
    type.kind === "message" ? ["FIELD_ADDED", "Field"] : ["ENUM_VALUE_ADDED", "Enum value"];
  return membersOf(type).flatMap((member) => {
    const what = `${noun} "${member.number}" with name "${member.name}" on ${type.kind} "${type.name}"`;
    // A new required field is a break, and buf says so.
    const breaks = member.kind === "field" && isRequired(member);
    return breaks || known.has(member.number) ? [] : added(rule, member, `${what} is new.`);
  });
}
