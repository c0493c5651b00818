// A method's `google.api.http` option, checked against its messages.
import { type DescField, type DescMessage, type DescMethod, getOption, hasOption } from "@bufbuild/protobuf";
import { http } from "../../api/gen/google/api/annotations_pb.ts";
import type { HttpRule } from "../../api/gen/google/api/http_pb.ts";
import { didYouMean } from "../../base/nearest.ts";
import { isWrittenAsText } from "./fields.ts";
import { parseTemplate, type Template, type Variable } from "./template.ts";

/** A variable of a path, with the fields that lead from the request to its own. */
export interface BoundVariable extends Variable {
  readonly fields: readonly DescField[];
}

/** One REST route of a method. */
export interface Binding {
  readonly method: DescMethod;
  /** Such as `GET`, or `*` for any. */
  readonly httpMethod: string;
  readonly template: Template;
  readonly variables: readonly BoundVariable[];
  /** What the request's body holds: one field, the whole message, or nothing. */
  readonly body: DescField | "*" | undefined;
  /** The field that is sent in place of the whole response. */
  readonly responseBody: DescField | undefined;
}

/** The routes of a method; none if it has no rule. Throws an `Error` that names the method. */
export function bindingsOf(method: DescMethod): Binding[] {
  if (!hasOption(method, http)) return [];
  const rule = getOption(method, http);
  // A rule may do nothing but list others.
  const own = rule.pattern.case === undefined && rule.additionalBindings.length > 0 ? [] : [rule];
  return [...own, ...rule.additionalBindings].map((each) => {
    const [httpMethod, path] = patternOf(each);
    try {
      if (each !== rule && each.additionalBindings.length > 0) {
        throw new Error("additional_bindings cannot be nested");
      }
      return bind(method, each, httpMethod, path);
    } catch (cause) {
      const route = `${httpMethod} ${path}`.trim();
      const where = `the HTTP rule of ${fullNameOf(method)}${route && ` (${route})`}`;
      throw new Error(`${where} is invalid: ${(cause as Error).message}`, { cause });
    }
  });
}

/** Such as `shop.Orders.Place`. */
export function fullNameOf(method: DescMethod): string {
  return `${method.parent.typeName}.${method.name}`;
}

/** Such as `GET /v1/{name=shelves/*}`. */
export function routeText({ httpMethod, template }: Binding): string {
  return `${httpMethod} ${template.text}`;
}

/** Whether the path gives the field at the end of these. */
export function isBoundByPath({ variables }: Binding, fields: readonly DescField[]): boolean {
  const fieldPath = fields.map(({ name }) => name).join(".");
  return variables.some((variable) => variable.fieldPath === fieldPath);
}

function patternOf({ pattern }: HttpRule): [httpMethod: string, path: string] {
  if (pattern.case === undefined) return ["", ""];
  if (pattern.case === "custom") return [pattern.value.kind.toUpperCase(), pattern.value.path];
  return [pattern.case.toUpperCase(), pattern.value];
}

function bind(method: DescMethod, rule: HttpRule, httpMethod: string, path: string): Binding {
  if (httpMethod === "") throw new Error("it needs get, put, post, delete, patch, or custom with a kind");
  if (!/^([A-Z][A-Z_-]*|\*)$/.test(httpMethod)) throw new Error(`"${httpMethod}" is not an HTTP method`);
  const template = parseTemplate(path);
  const variables = template.variables.map((each) => ({
    ...each,
    fields: variableFields(method.input, each),
  }));
  const body = rule.body === "*" ? "*" : topLevelField(method.input, rule.body, "body");
  if (body && (httpMethod === "GET" || httpMethod === "HEAD")) throw new Error(`${httpMethod} has no body`);
  const bound = new Set(body && body !== "*" ? [body.name] : []);
  for (const { fieldPath } of variables) {
    if (bound.has(fieldPath)) throw new Error(`the field "${fieldPath}" is bound twice`);
    bound.add(fieldPath);
  }
  const responseName = rule.responseBody === "*" ? "" : rule.responseBody;
  const responseBody = topLevelField(method.output, responseName, "response_body");
  return { method, httpMethod, template, variables, body, responseBody };
}

function variableFields(request: DescMessage, { fieldPath }: Variable): DescField[] {
  const fields: DescField[] = [];
  let type: DescMessage | undefined = request;
  for (const name of fieldPath.split(".")) {
    if (!type) throw new Error(`"${fields.at(-1)?.name}" is not a message, so it has no field "${name}"`);
    const field = fieldNamed(type, name);
    if (field.fieldKind === "list" || field.fieldKind === "map") {
      throw new Error(`a path cannot hold "${name}", which is repeated or a map`);
    }
    fields.push(field);
    type = field.message;
  }
  if (type && !isWrittenAsText(type))
    throw new Error(`a path cannot hold "${fieldPath}", which is a message`);
  return fields;
}

function topLevelField(type: DescMessage, name: string, option: string): DescField | undefined {
  if (name.includes(".")) throw new Error(`${option} must name a top-level field, not "${name}"`);
  return name === "" ? undefined : fieldNamed(type, name);
}

function fieldNamed({ fields, typeName }: DescMessage, name: string): DescField {
  const field = fields.find((each) => each.name === name);
  if (field) return field;
  const names = fields.map((each) => each.name);
  throw new Error(`${typeName} has no field "${name}".${didYouMean(name, names)}`);
}
