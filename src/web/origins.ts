// Which pages and which host names may reach a server. A page in an operator's browser can reach loopback.
import { isIPv4 } from "node:net";
import { quote } from "../base/quote.ts";
import type { Answer, Headers } from "./format.ts";
import { addVary } from "./headers.ts";
import { forbidden } from "./refusal.ts";
import type { WebRequest } from "./request.ts";

/** Chromium keeps a preflight's answer no longer than this. */
const preflightSeconds = 7200;

/** The origins that a server's operator has named. */
export class Origins {
  readonly #named = new Set<string>();
  readonly #hostNames = new Set<string>();
  readonly #any: boolean;

  /** Throws a `TypeError` for what is not an origin. `ownHost` is the name that the server was bound by. */
  constructor(origins: readonly string[], ownHost: string | undefined) {
    this.#any = origins.includes("*");
    if (ownHost) this.#hostNames.add(ownHost.toLowerCase());
    for (const text of origins) {
      if (text === "*") continue;
      const url = URL.canParse(text) ? new URL(text) : undefined;
      const origin = `${url?.protocol}//${url?.host}`;
      if (!url?.host || url.host.includes("*") || url.href.replace(/\/$/, "") !== origin) {
        const advice = 'Write a scheme, a host and any port, as in https://app.example.com, or "*" for all.';
        throw new TypeError(`web.origins or rpc-web-origins: ${quote(text)} is not an origin. ${advice}`);
      }
      this.#named.add(origin);
      this.#hostNames.add(url.hostname);
    }
  }

  /** For a server on loopback alone. Another site's name can be made to resolve there (DNS rebinding). */
  checkHost({ host }: WebRequest): void {
    if (host === undefined || host.startsWith("127.0.0.1:")) return;
    const name = host.replace(/:\d*$/, "").toLowerCase();
    const isLocal =
      /^((.+\.)?localhost\.?|\[::1\]|0\.0\.0\.0)$/.test(name) || (isIPv4(name) && name.startsWith("127."));
    if (isLocal || this.#hostNames.has(name)) return;
    const advice = "To serve that name, add its origin to rpc-web-origins.";
    throw forbidden(`the server listens on loopback alone, so it refuses the host ${quote(name)}. ${advice}`);
  }

  /** Throws if a request comes from a page of another origin, which has not been named. */
  checkOrigin(request: WebRequest): void {
    const { origin } = request.headers;
    if (origin === undefined || this.#allows(origin) || isSameOrigin(request, origin)) return;
    throw forbidden(
      `pages from ${quote(origin)} may not call this server. Add the origin to rpc-web-origins.`,
    );
  }

  /** The answer to a CORS preflight from an origin that is allowed. */
  preflight({ headers }: WebRequest): Answer {
    const tokens = (list = ""): string => list.replaceAll(/[^\w!#$%&'*+.^`|~, -]/g, "");
    const allowing: Headers = {
      "access-control-allow-methods": tokens(headers["access-control-request-method"]),
      "access-control-allow-headers": tokens(headers["access-control-request-headers"]),
      "access-control-max-age": String(preflightSeconds),
      vary: "access-control-request-method, access-control-request-headers",
    };
    if (headers["access-control-request-private-network"])
      allowing["access-control-allow-private-network"] = "true";
    return { status: 204, headers: allowing, body: new Uint8Array() };
  }

  /** Lets an allowed page read a response, with all its headers. Only a named origin may send cookies. */
  share(origin: string | undefined, headers: Headers): Headers {
    if (this.#named.size === 0 && !this.#any) return headers;
    if (origin !== undefined && this.#allows(origin)) {
      const exposed = Object.keys(headers).filter(
        (name) => !/^(access-control-|content-type$|vary$)/.test(name),
      );
      if (exposed.length > 0) headers["access-control-expose-headers"] = exposed.join(", ");
      headers["access-control-allow-origin"] = this.#named.has(origin) ? origin : "*";
      if (this.#named.has(origin)) headers["access-control-allow-credentials"] = "true";
    }
    addVary(headers, "origin");
    return headers;
  }

  #allows(origin: string): boolean {
    return this.#any || this.#named.has(origin);
  }
}

export function isPreflight({ method, headers }: WebRequest): boolean {
  return method === "OPTIONS" && headers["access-control-request-method"] !== undefined;
}

/**
 * For a method that may have side effects. A link, an image or a form of another site sends a GET with no
 * `Origin`. Browsers mark it with `Sec-Fetch-Site`, but only on the way to HTTPS or to loopback; elsewhere we go
 * by `declaredSafe`, which is what a rule says by choosing GET.
 */
export function checkNotForged({ headers }: WebRequest, declaredSafe: boolean): void {
  if (headers.origin !== undefined) return;
  const site = headers["sec-fetch-site"];
  const isBrowser = /^Mozilla\/.*(Gecko|WebKit)/.test(headers["user-agent"] ?? "");
  if (site === undefined ? declaredSafe || !isBrowser : site === "same-origin" || site === "none") return;
  const advice = "If it has no side effects, give it the option idempotency_level = NO_SIDE_EFFECTS.";
  throw forbidden(`a link, an image or a form of another site may not call this method. ${advice}`);
}

/** `Sec-Fetch-Site` is right even behind a proxy that changes `Host`. No page can set it. */
function isSameOrigin({ headers, host }: WebRequest, origin: string): boolean {
  const site = headers["sec-fetch-site"];
  return site === undefined ? origin.replace(/^https?:\/\//, "") === host : site === "same-origin";
}
