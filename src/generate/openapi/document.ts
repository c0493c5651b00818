import type { DescMethod, DescService, JsonObject } from "@bufbuild/protobuf";
import { pathOf } from "../../core/call.ts";
import { commentOf } from "../../describe/comments.ts";
import type { Binding } from "../../schema/http/bindings.ts";
import { RouteTable } from "../../schema/http/route-table.ts";
import { connectOperation, failures, restOperation } from "./operations.ts";
import { pathText, slotNames, unusedName } from "./paths.ts";
import { annotationsOf, Schemas } from "./schemas.ts";

const openApiMethods = ["get", "put", "post", "delete", "patch", "head", "options", "trace"];

/**
 * OpenAPI 3.1, as JSON text, for the REST routes of some services and the Connect routes of their other unary
 * methods. Throws an `Error` for HTTP rules that are invalid or that clash.
 */
export function openApiDocument(services: readonly DescService[]): string {
  const methods = services.flatMap((service) => service.methods);
  const { bindings } = new RouteTable(methods);
  const routed = new Set(bindings.map(({ method }) => method));
  const unrouted = methods.filter((method) => method.methodKind === "unary" && !routed.has(method));

  const schemas = new Schemas();
  const paths = new Paths(services);
  // Where OpenAPI cannot tell two routes apart, it describes the one that the server prefers.
  for (const binding of bindings.toSorted((a, b) => vagueness(a) - vagueness(b)))
    paths.addRest(binding, schemas);
  for (const method of unrouted) paths.add(pathOf(method), "post", method, connectOperation(method, schemas));
  const responses = {
    ...(bindings.length > 0 && { RestError: failures.RestError(schemas) }),
    ...(unrouted.length > 0 && { ConnectError: failures.ConnectError() }),
  };
  const document = {
    openapi: "3.1.0",
    info: infoOf(services),
    servers: [{ url: "/" }],
    tags: services.map((service) => ({
      name: paths.tagOf(service),
      description: commentOf(service) || undefined,
    })),
    paths: Object.fromEntries(paths.items),
    components: { schemas: schemas.components(), responses },
  };
  return `${JSON.stringify(document, null, 2)}\n`;
}

class Paths {
  readonly items = new Map<string, JsonObject>();
  readonly #services: readonly DescService[];
  readonly #operationIds: string[] = [];
  /** OpenAPI forbids two paths that differ only in the names of their parameters. */
  readonly #namesByShape = new Map<string, string[]>();

  constructor(services: readonly DescService[]) {
    this.#services = services;
  }

  tagOf(service: DescService): string {
    const hasNamesake = this.#services.some((other) => other !== service && other.name === service.name);
    return hasNamesake ? service.typeName : service.name;
  }

  addRest(binding: Binding, schemas: Schemas): void {
    const shape = pathText(binding, []);
    const names = this.#namesByShape.get(shape) ?? slotNames(binding);
    this.#namesByShape.set(shape, names);
    for (const key of keysOf(binding)) {
      const described = key === "get" ? { ...binding, body: undefined } : binding;
      this.add(pathText(binding, names), key, binding.method, restOperation(described, names, schemas));
    }
  }

  add(path: string, key: string, method: DescMethod, operation: JsonObject): void {
    const item = this.items.get(path) ?? {};
    this.items.set(path, item);
    if (key in item) return;
    const tag = this.tagOf(method.parent);
    const operationId = unusedName(`${tag.replaceAll(".", "_")}_${method.name}`, this.#operationIds);
    this.#operationIds.push(operationId);
    item[key] = { operationId, tags: [tag], summary: method.name, ...annotationsOf(method), ...operation };
  }
}

/** Where an operation goes in its path. OpenAPI 3.1 has only an extension for an HTTP method such as `REPORT`. */
function keysOf({ httpMethod, body }: Binding): string[] {
  if (httpMethod === "*") return openApiMethods.slice(body === "*" ? 1 : 0, 5);
  const key = httpMethod.toLowerCase();
  return [openApiMethods.includes(key) ? key : `x-${key}`];
}

function vagueness({ httpMethod, template }: Binding): number {
  return Number(httpMethod === "*") + 2 * Number(template.segments.includes("**"));
}

/** Named for the services' package, and versioned by a last part such as `v1`. */
function infoOf(services: readonly DescService[]): JsonObject {
  const names = new Set(services.map(({ file, name }) => file.proto.package || name));
  const versions = new Set([...names].flatMap((name) => /\.(v\d\w*)$/.exec(name)?.[1] ?? []));
  return {
    title: [...names].join(", ") || "No services",
    version: [...versions].join(", ") || "unversioned",
  };
}
