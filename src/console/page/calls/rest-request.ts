// A request as a REST client would send it: the reverse of what the server does with a route.
import type { DescField, DescMethod, JsonObject, JsonValue } from "@bufbuild/protobuf";
import { type Binding, type BoundVariable, bindingsOf } from "../../../schema/http/bindings.ts";
import { isFreeJson, isRawBody } from "../../../schema/http/fields.ts";
import { spansSegments } from "../../../schema/http/template.ts";

export interface RestRequest {
  readonly httpMethod: string;
  /** The path and the query. */
  readonly target: string;
  readonly body: JsonValue | undefined;
}

/** A method's routes. The console also shows servers that do not mind an invalid rule. */
export function routesOf(method: DescMethod): Binding[] {
  try {
    return bindingsOf(method);
  } catch {
    return [];
  }
}

/** By the first route that can carry the request, which is given in its canonical JSON. */
export function restRequest(method: DescMethod, request: JsonValue): RestRequest | undefined {
  if (!isObject(request)) return undefined;
  for (const binding of routesOf(method)) {
    const { httpMethod, body } = binding;
    const rest = structuredClone(request);
    const path = pathOf(binding, rest);
    if (path === undefined || (body && isRawBody(method.input, body))) continue;
    const verb = httpMethod === "*" ? "POST" : httpMethod;
    if (body === "*") return { httpMethod: verb, target: path, body: rest };
    const sent = body && take(rest, [body]);
    const pairs = queryOf(method.input.fields, rest, "");
    if (pairs.includes(undefined)) continue;
    return { httpMethod: verb, target: pairs.length > 0 ? `${path}?${pairs.join("&")}` : path, body: sent };
  }
  return undefined;
}

/** Takes the path's fields out of the request. `undefined` if their values do not fit the template. */
function pathOf(binding: Binding, request: JsonObject): string | undefined {
  const { segments, verb } = binding.template;
  const parts = segments.map((segment) =>
    typeof segment === "string" ? "-" : encodeURIComponent(segment.literal),
  );
  for (const variable of binding.variables.toReversed()) {
    const filled = fill(binding, variable, take(request, variable.fields));
    if (!filled) return undefined;
    parts.splice(variable.start, variable.end - variable.start, ...filled.map(encodeURIComponent));
  }
  return `/${parts.join("/")}${verb === undefined ? "" : `:${encodeURIComponent(verb)}`}`;
}

function fill(
  { template }: Binding,
  variable: BoundVariable,
  value: JsonValue | undefined,
): string[] | undefined {
  if (value === undefined) return undefined;
  const parts = spansSegments(template, variable) ? String(value).split("/") : [String(value)];
  const wanted = template.segments.slice(variable.start, variable.end);
  const fits =
    (wanted.at(-1) === "**" ? parts.length >= wanted.length : parts.length === wanted.length) &&
    wanted.every((segment, index) => typeof segment === "string" || segment.literal === parts[index]);
  // Clients take "." and ".." out of a path.
  return fits && parts.every((part) => !/^\.{0,2}$/.test(part)) ? parts : undefined;
}

function take(json: JsonValue | undefined, [field, ...below]: readonly DescField[]): JsonValue | undefined {
  if (!field || !isObject(json) || !Object.hasOwn(json, field.jsonName)) return undefined;
  const value = json[field.jsonName];
  if (below.length > 0) return take(value, below);
  delete json[field.jsonName];
  return value;
}

/** `undefined` stands for a value that no query can hold. */
function queryOf(fields: readonly DescField[], json: JsonObject, prefix: string): (string | undefined)[] {
  return Object.entries(json).flatMap(([key, value]) => {
    const field = fields.find(({ jsonName }) => jsonName === key);
    const pair = (name: string, item: JsonValue): string | undefined =>
      typeof item === "object" ? undefined : `${encodeURIComponent(name)}=${encodeURIComponent(item)}`;
    const name = prefix + key;
    if (field?.fieldKind === "message" && isFreeJson(field.message)) return pair(name, JSON.stringify(value));
    if (Array.isArray(value)) return value.map((item) => pair(name, item));
    if (!isObject(value)) return field && pair(name, value);
    if (field?.fieldKind === "map")
      return Object.entries(value).map(([entry, item]) => pair(`${name}.${entry}`, item));
    return field?.message ? queryOf(field.message.fields, value, `${name}.`) : undefined;
  });
}

function isObject(json: JsonValue | undefined): json is JsonObject {
  return typeof json === "object" && json !== null && !Array.isArray(json);
}
