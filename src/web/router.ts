import { createRegistry, type DescService, type Registry } from "@bufbuild/protobuf";
import { oftenPackedFiles } from "../api/often-packed.ts";
import { quote } from "../base/quote.ts";
import { pathOf } from "../core/call.ts";
import { StatusCode } from "../core/status.ts";
import { withImports } from "../schema/file-scope.ts";
import { type RouteMatch, RouteTable } from "../schema/http/route-table.ts";
import { claimsConnect, connectFormat } from "./connect/format.ts";
import type { CallFormat } from "./format.ts";
import { claimsGrpc, grpcWebFormat } from "./grpc-web/format.ts";
import { healthPage, openApiPage, type Page } from "./pages.ts";
import { HttpRefusal, wrongMethod } from "./refusal.ts";
import { isSafe, type WebRequest } from "./request.ts";
import { restFormat } from "./rest/format.ts";
import { ServedMethod } from "./served-method.ts";

/** The call that a request stands for. */
export interface Routed {
  readonly path: string;
  readonly method: ServedMethod | undefined;
  /** Whether a GET can have side effects: not by the schema's word, not by its rule's, or for all that is known. */
  readonly effects: "none" | "none by the rule" | "possible";
  /** Throws an `HttpRefusal` if the request cannot become a call. */
  format(): CallFormat;
}

export interface RouterOptions {
  /** All that the server serves. */
  readonly services: readonly DescService[];
  /** Those that OpenAPI describes. */
  readonly described: readonly DescService[];
  readonly maxDepth: number;
}

/** Decides which protocol a request is in, and which method it calls. */
export class Router {
  readonly registry: Registry;
  readonly #methods = new Map<string, ServedMethod>();
  readonly #rest: RouteTable;
  readonly #pages = new Map<string, Page>();

  /** Throws an `Error` for HTTP rules that are invalid or that clash. */
  constructor({ services, described, maxDepth }: RouterOptions) {
    const methods = services.flatMap((service) => service.methods);
    this.registry = registryOf(services);
    this.#rest = new RouteTable(methods);
    const context = { registry: this.registry, maxDepth };
    for (const method of methods) this.#methods.set(pathOf(method), new ServedMethod(method, context));
    const pages = {
      "/healthz": healthPage(this.registry),
      "/openapi.json": openApiPage(described, this.registry),
    };
    for (const [path, page] of Object.entries(pages))
      if (this.#methods.has(page.calls)) this.#pages.set(path, page);
  }

  /** `undefined` for a request that is not for any method. */
  route(request: WebRequest, isHttp2: boolean): Routed | undefined {
    const { path } = request;
    const method = this.#methods.get(path);
    const effects = method && isSafe(method.desc) ? "none" : "possible";
    if (claimsGrpc(request))
      return { path, method, effects, format: () => grpcWebFormat(request, method, isHttp2) };

    const page = request.method === "GET" || request.method === "HEAD" ? this.#pages.get(path) : undefined;
    const asksForRest = this.#rest.bindings.length > 0 && !(method && claimsConnect(request));
    const match = asksForRest && path.startsWith("/") ? this.#rest.match(request.method, path) : undefined;
    // A rule takes a method's own path, or one of the server's, only by spelling it out.
    const isSpelledOut = match?.binding.template.segments.every((segment) => typeof segment !== "string");
    if (match && (isSpelledOut || !(method || page))) return this.#restCall(request, match);
    if (page)
      return { path: page.calls, method: undefined, effects: "none", format: () => page.format(request) };
    return method && { path, method, effects, format: () => connectFormat(request, method) };
  }

  /** Whether a path is the server's, by some HTTP method. */
  knows(path: string): boolean {
    return this.#methods.has(path) || this.#methodsAt(path).length > 0;
  }

  /** Whether failures at a request's path are in Connect's form rather than REST's. */
  speaksConnect(request: WebRequest): boolean {
    return this.#methods.has(request.path) || claimsConnect(request);
  }

  /** The failure of a request that `route` found nothing for. */
  missing(request: WebRequest): HttpRefusal {
    const allowed = this.#methodsAt(request.path);
    if (allowed.length > 0) return wrongMethod(request, allowed);
    const code = claimsConnect(request) ? StatusCode.UNIMPLEMENTED : StatusCode.NOT_FOUND;
    return new HttpRefusal(404, code, `the server has no method or route at ${quote(request.path)}`);
  }

  #methodsAt(path: string): string[] {
    return [...new Set([...this.#rest.methodsAt(path), ...(this.#pages.has(path) ? ["GET"] : [])])];
  }

  #restCall(request: WebRequest, match: RouteMatch): Routed {
    const { method: desc, httpMethod } = match.binding;
    const method = this.#methods.get(pathOf(desc)) as ServedMethod;
    const effects = isSafe(desc) ? "none" : httpMethod === "*" ? "possible" : "none by the rule";
    return { path: method.path, method, effects, format: () => restFormat(request, match, method) };
  }
}

/** The services' types, and those that an `Any` often holds without the schema importing them. */
function registryOf(services: readonly DescService[]): Registry {
  return createRegistry(...oftenPackedFiles, ...withImports(services.map(({ file }) => file)));
}
