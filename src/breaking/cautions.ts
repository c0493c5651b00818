// Changes that leave the messages' form alone, but may still fail a caller.
import type { DescMessage, DescMethod, DescService } from "@bufbuild/protobuf";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { bindingsOf, routeText } from "../schema/http/bindings.ts";
import { hasRules, messagesWithin, type Ruled, rulesOf } from "../schema/rules.ts";
import type { Change, Found } from "./change.ts";
import { placeOf } from "./places.ts";
import type { Side } from "./side.ts";

/** The REST routes that are gone, and the rules of requests that are new or have changed. */
export function cautionsIn(before: Side, after: Side): Change[] {
  const inputs = before.services.flatMap(({ methods }) => methods.map(({ input }) => input));
  const found = [
    ...before.services.flatMap((old) => lostRoutes(old, after.registry.getService(old.typeName))),
    ...[...new Set(inputs.flatMap(messagesWithin))].flatMap((old) => {
      const message = after.registry.getMessage(old.typeName);
      return message ? newRules(old, message) : [];
    }),
  ];
  return found.map((each) => ({ ...each, ...placeOf(each.subject, after) }));
}

function lostRoutes(old: DescService, service: DescService | undefined): Found[] {
  // What a variable is called makes no difference to the URL.
  const shapeOf = (route: string): string =>
    route.replaceAll(/\{[^=}]+(?:=(.*?))?\}/g, (_, own) => own ?? "*");
  return old.methods.flatMap((was) => {
    const method = service?.methods.find(({ name }) => name === was.name);
    if (!method) return [];
    const kept = routesOf(method).map(shapeOf);
    return routesOf(was)
      .filter((route) => !kept.includes(shapeOf(route)))
      .map((route) => ({
        kind: "caution",
        rule: "ROUTE_REMOVED",
        subject: method,
        message: `RPC "${method.name}" no longer has the route "${route}".`,
        remedy: "keep the route in additional_bindings",
      }));
  });
}

function routesOf(method: DescMethod): string[] {
  try {
    return bindingsOf(method).map(routeText);
  } catch {
    // An invalid rule serves no route, and it is the server that explains why.
    return [];
  }
}

function newRules(old: DescMessage, message: DescMessage): Found[] {
  const pairs: (readonly [Ruled | undefined, Ruled])[] = [
    [old, message],
    ...message.fields.map((each) => [old.fields.find(({ number }) => number === each.number), each] as const),
    ...message.oneofs.map((each) => [old.oneofs.find(({ name }) => name === each.name), each] as const),
  ];
  return pairs.flatMap(([was, part]): Found[] => {
    const known = was ? leavesOf(rulesOf(was)) : [];
    // A server's reflection may lack the definitions that its rules are read with.
    if (was && hasRules(was) && known.length === 0) return [];
    if (!was && !appliesWhenUnset(part)) return [];
    const fresh = leavesOf(rulesOf(part)).filter(
      (leaf) => !known.includes(leaf) && !/\bexample =/.test(leaf),
    );
    if (fresh.length === 0) return [];
    const name = part === message ? message.name : `${message.name}.${part.name}`;
    const text = `"${name}" has new rules, which may refuse what old clients send: ${fresh.join(", ")}.`;
    return [
      {
        kind: "caution",
        rule: "RULES_CHANGED",
        subject: part,
        message: text,
        remedy: "check that they pass",
      },
    ];
  });
}

/** Old clients never set a new field, so only these of its rules concern them. */
function appliesWhenUnset(part: Ruled): boolean {
  if (part.kind !== "field") return true;
  const { required, ignore } = rulesOf(part);
  return required === true || (ignore === undefined && part.presence === FeatureSet_FieldPresence.IMPLICIT);
}

/** Each rule as `string.minLen = "1"`. */
function leavesOf(rules: object, path = ""): string[] {
  return Object.entries(rules).flatMap(([name, value]) => {
    const isGroup = typeof value === "object" && !Array.isArray(value);
    return isGroup ? leavesOf(value, `${path}${name}.`) : `${path}${name} = ${JSON.stringify(value)}`;
  });
}
