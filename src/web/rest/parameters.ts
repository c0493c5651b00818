// Sets the fields of a request from its path and its query.

import type { DescField, DescMessage } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { didYouMean } from "../../base/nearest.ts";
import { quote } from "../../base/quote.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { type Binding, isBoundByPath } from "../../schema/http/bindings.ts";
import { isFreeJson } from "../../schema/http/fields.ts";
import type { RouteMatch } from "../../schema/http/route-table.ts";
import { spansSegments } from "../../schema/http/template.ts";
import { tooDeep } from "../json/json-codec.ts";
import { unescaped } from "../query.ts";
import { malformed } from "../refusal.ts";
import { scalarFromText, valueFromText } from "./text-value.ts";

/** The field that a parameter names, with those that lead to it, and the key if that field is a map. */
interface Place {
  readonly fields: readonly DescField[];
  readonly key?: string;
}

/** The path wins over the body. */
export function applyPath(request: ReflectMessage, { binding, segments }: RouteMatch): void {
  const { template, variables } = binding;
  for (const variable of variables) {
    const what = `the path's ${quote(variable.fieldPath)}`;
    const end = template.segments[variable.end - 1] === "**" ? undefined : variable.end;
    const text = segments.slice(variable.start, end).join("/");
    // http.proto: in a variable of several segments, "%2F" and "%2f" are left unchanged.
    const value = unescaped(
      spansSegments(template, variable) ? text.replaceAll(/%(2f)/gi, "%25$1") : text,
      what,
    );
    naming(what, () => assign(request, variable, value));
  }
}

export function applyQuery(
  request: ReflectMessage,
  binding: Binding,
  query: readonly (readonly [string, string])[],
  maxDepth: number,
): void {
  const given = new Set<string>();
  for (const [name, value] of query) {
    if (isSystemParameter(name, binding.method.input)) continue;
    naming(`the query parameter ${quote(name)}`, () => {
      const place = placeOf(name, binding.method.input, maxDepth);
      const { fields, key = "" } = place;
      if (isBoundByPath(binding, fields)) throw new Error("the path already gives that field");
      if (binding.body === "*" || binding.body === fields[0])
        throw new Error("that field belongs in the body");
      const identity = `${fields.map(({ number }) => number)} ${key}`;
      if (given.has(identity) && fields.at(-1)?.fieldKind !== "list") throw new Error("it is given twice");
      given.add(identity);
      assign(request, place, value);
    });
  }
}

/** Google's clients add parameters such as `$alt`, which are for the transcoder. */
function isSystemParameter(name: string, request: DescMessage): boolean {
  return name.startsWith("$") || (/^(alt|prettyPrint)$/.test(name) && !fieldNamed(request, name));
}

/** Reads `a.b.c`. A map's key follows its name, as in `labels[colour]` or `labels.colour`. */
function placeOf(name: string, request: DescMessage, maxDepth: number): Place {
  const fields: DescField[] = [];
  let type = request;
  for (let rest = name; ; ) {
    const [step = ""] = rest.split(/[.[]/, 1);
    const field = fieldNamed(type, step);
    if (!field) {
      const names = type.fields.map(({ jsonName }) => jsonName);
      throw new Error(
        `${type.typeName} has no field ${quote(step)}.${didYouMean(step.slice(0, 100), names)}`,
      );
    }
    if (fields.push(field) > maxDepth) throw tooDeep(maxDepth);
    rest = rest.slice(step.length);
    if (field.fieldKind === "map") {
      const [, inBrackets, afterDot] = /^(?:\[(.*)\]|\.(.*))$/s.exec(rest) ?? [];
      const key = inBrackets ?? afterDot;
      if (key === undefined) throw new Error(`a map needs a key, as in ${step}[key]=value`);
      return { fields, key };
    }
    if (rest === "") return { fields };
    if (field.fieldKind !== "message" || isFreeJson(field.message) || !rest.startsWith(".")) {
      throw new Error(`a query cannot set a part of ${quote(step)}`);
    }
    [type, rest] = [field.message, rest.slice(1)];
  }
}

function fieldNamed({ fields }: DescMessage, name: string): DescField | undefined {
  return fields.find((field) => field.jsonName === name) ?? fields.find((field) => field.name === name);
}

function assign(target: ReflectMessage, place: Place, text: string, level = 0): void {
  const field = place.fields[level] as DescField;
  const rival = field.oneof && target.oneofCase(field.oneof);
  if (rival && rival !== field) throw new Error(`it cannot be given together with "${rival.name}"`);
  if (field.fieldKind === "message" && level < place.fields.length - 1) {
    const inner = target.get(field);
    assign(inner, place, text, level + 1);
    target.set(field, inner);
  } else if (field.fieldKind === "map") {
    target.get(field).set(scalarFromText(field.mapKey, place.key ?? ""), valueFromText(field, text));
  } else if (field.fieldKind === "list") target.get(field).add(valueFromText(field, text));
  else target.set(field, valueFromText(field, text));
}

function naming(what: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw error instanceof RpcException ? error : malformed(`${what} is invalid: ${messageOf(error)}`);
  }
}
