import { lookup } from "node:dns/promises";
import { isIP, isIPv6 } from "node:net";

export interface Address {
  /** A name or an IP address, without brackets. */
  readonly host: string;
  readonly port: number;
}

/** A Unix domain socket. A path that starts with a NUL is a name in Linux's abstract namespace. */
export interface UnixAddress {
  readonly path: string;
}

export type SocketAddress = Address | UnixAddress;

export function formatAddress(address: SocketAddress): string {
  if ("path" in address) {
    const { path } = address;
    if (path.startsWith("\0")) return `unix-abstract:${path.slice(1)}`;
    // `unix:80` would read back as a host and a port.
    return /^\d+$/.test(path) ? `unix:./${path}` : `unix:${path}`;
  }
  return `${inBrackets(address.host)}:${address.port}`;
}

/** A host may be named like a scheme. */
const withScheme = /^(unix|unix-abstract|dns|ipv4|ipv6):(?!\d+$)(.*)$/is;

export function hasScheme(text: string): boolean {
  return withScheme.test(text.trim());
}

/** Reads `host:port`, or a name with one of the schemes of gRPC's naming.md, of which some list several servers. */
export function parseTarget(text: string): SocketAddress[] {
  const [, scheme, rest = ""] = withScheme.exec(text.trim()) ?? [];
  switch (scheme?.toLowerCase()) {
    case "unix":
      if (!rest.startsWith("//")) return [unixAddressOf(rest)];
      if (rest.startsWith("///")) return [unixAddressOf(percentDecoded(rest.slice(2)))];
      throw new TypeError(`"${text}" is not an address. Write unix:relative/path or unix:///absolute/path.`);
    case "unix-abstract":
      return [unixAddressOf(`\0${rest}`)];
    case "dns":
      if (!/^\/\/[^/]/.test(rest)) return [withDefaultPort(rest.replace(/^\/+/, ""))];
      throw new TypeError(`"${text}" names a DNS server, but the system's is used. Write dns:///host:port.`);
    case "ipv4":
    case "ipv6":
      return rest.split(",").map((part) => {
        const address = withDefaultPort(part);
        if (`ipv${isIP(address.host)}` === scheme?.toLowerCase()) return address;
        throw new TypeError(`"${part}" in "${text}" is not an address of that family`);
      });
    default:
      return [parseAddress(text)];
  }
}

function withDefaultPort(text: string): Address {
  return isIPv6(text) || !/:\d+$/.test(text) ? addressOf(text, 443) : parseAddress(text);
}

function percentDecoded(path: string): string {
  return path.replaceAll(/(%[0-9a-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
}

/** The system would cut a longer path short without a word. */
const longestSocketPath = process.platform === "linux" ? 107 : 103;

/** Checks the path of a socket. */
export function unixAddressOf(path: string): UnixAddress {
  if (!/^\0?[^\0]+$/.test(path)) throw new TypeError("the path of a Unix socket is empty, or holds a NUL");
  // An abstract name starts with the NUL that a path ends with.
  if (Buffer.byteLength(path.replace("\0", "")) <= longestSocketPath) return { path };
  throw new TypeError(`${formatAddress({ path })} is longer than a socket's ${longestSocketPath} bytes`);
}

/** Node 20 fills an abstract name up with NULs, and so means another socket by it than other programs do. */
export function isPaddedByNode({ path }: UnixAddress): boolean {
  const pads = process.versions.node.startsWith("20.");
  return pads && path.startsWith("\0") && Buffer.byteLength(path) <= longestSocketPath;
}

/** Reads `host:port` or `[::1]:port`. */
export function parseAddress(text: string): Address {
  const [, host, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(text.trim()) ?? [];
  if (host === undefined) {
    throw new TypeError(`"${text}" is not an address. Write host:port, [::1]:port for IPv6, or unix:path.`);
  }
  return addressOf(host, Number(port));
}

/** Checks a host and a port that are to be dialled. */
export function addressOf(host: string, port: number): Address {
  if (!Number.isInteger(port) || port < 1 || port > 65535) {
    throw new TypeError(`port must be a whole number from 1 to 65535, not ${port}`);
  }
  const bare = withoutBrackets(host);
  if (!isIP(bare) && !/^[\w.-]+$/.test(bare)) {
    throw new TypeError(`host ${JSON.stringify(host)} is neither a name nor an IP address`);
  }
  return { host: bare, port };
}

/** Checks the option `authority`. */
export function checkedAuthority(authority: string | undefined): string | undefined {
  const form = /^(\[[\da-f:.]+\]|[\w.~%!$&'()*+,;=-]+)(:\d+)?$/i;
  if (authority === undefined || (typeof authority === "string" && form.test(authority))) return authority;
  throw new TypeError(`authority must be a host or host:port, not ${JSON.stringify(authority)}`);
}

export function inBrackets(host: string): string {
  return isIPv6(host) ? `[${host}]` : host;
}

export function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)\]$/, "$1");
}

/** `localhost` means both families, whatever the machine's hosts file lists. */
export const loopbackAddresses: readonly string[] = ["127.0.0.1", "::1"];

/** The IP addresses of a host. */
export async function resolveHost(host: string): Promise<readonly string[]> {
  if (isIP(host)) return [host];
  if (host === "localhost") return loopbackAddresses;
  return [...new Set((await lookup(host, { all: true })).map(({ address }) => address))];
}
