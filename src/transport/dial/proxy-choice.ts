// Which HTTP proxy, if any, leads to a server.
import { BlockList, isIP } from "node:net";
import { unescape as percentDecode } from "node:querystring";
import { type Address, withoutBrackets } from "../address.ts";

/** An HTTP proxy that takes CONNECT. */
export interface HttpProxy extends Address {
  /** Whether the proxy itself is spoken to over TLS. */
  readonly secure: boolean;
  /** The value of `proxy-authorization`. */
  readonly authorization: string | undefined;
}

export type ProxyChoice = (server: Address) => HttpProxy | undefined;

/** Resolves the option `httpProxy`: a URL, or `"env"`. */
export function proxyChoice(option: string | undefined, env: NodeJS.ProcessEnv = process.env): ProxyChoice {
  if (option === undefined) return () => undefined;
  if (option !== "env") {
    const proxy = proxyAt(option, "httpProxy");
    return () => proxy;
  }
  const firstSet = (...names: string[]): string | undefined =>
    names.flatMap((name) => [name, name.toUpperCase()]).find((name) => env[name]?.trim());
  const variable = firstSet("grpc_proxy", "https_proxy");
  if (!variable) return () => undefined;
  const url = (env[variable] as string).trim();
  // As in curl, a variable may leave the scheme out.
  const proxy = proxyAt(url.includes("://") ? url : `http://${url}`, `${variable}, read for httpProxy,`);
  const exceptions = env[firstSet("no_grpc_proxy", "no_proxy") ?? ""]?.toLowerCase().split(/[\s,]+/) ?? [];
  return (server) => (exceptions.some((entry) => covers(entry, server)) ? undefined : proxy);
}

/** The error does not show the URL, which may hold a password. */
function proxyAt(text: string, name: string): HttpProxy {
  const url = typeof text === "string" && URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:")
    throw new TypeError(`${name} must be a URL such as http://user:password@proxy:3128`);
  const secure = url.protocol === "https:";
  const credentials = `${percentDecode(url.username)}:${percentDecode(url.password)}`;
  return {
    host: withoutBrackets(url.hostname),
    port: Number(url.port || (secure ? 443 : 80)),
    secure,
    authorization: credentials === ":" ? undefined : `Basic ${Buffer.from(credentials).toString("base64")}`,
  };
}

/** An entry is `*`, a domain with all below it, an IP address or a range. Any but a range may have a port. */
function covers(entry: string, server: Address): boolean {
  if (entry === "*") return true;
  const [, written = entry, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && Number(port) !== server.port) return false;
  const [name = "", bits] = written.split("/");
  const family = isIP(withoutBrackets(name));
  if (family === 0) {
    const domain = name.replace(/^\*?\./, "").replace(/\.$/, "");
    return domain !== "" && `.${server.host.toLowerCase().replace(/\.$/, "")}`.endsWith(`.${domain}`);
  }
  const [type, width] = family === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const prefix = Number(bits ?? width);
  if (isIP(server.host) !== family || !/^\d+$/.test(bits ?? "0") || prefix > width) return false;
  const range = new BlockList();
  range.addSubnet(withoutBrackets(name), prefix, type);
  return range.check(server.host, type);
}
