import { lookup } from "node:dns/promises";
import { isIP, isIPv6 } from "node:net";

export interface Address {
  /** A name or an IP address, without brackets. */
  readonly host: string;
  readonly port: number;
}

export function formatAddress({ host, port }: Address): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Reads `host:port` or `[::1]:port`. */
export function parseAddress(text: string): Address {
  const [, host, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(text.trim()) ?? [];
  if (host === undefined) {
    throw new TypeError(`"${text}" is not an address. Write host:port, or [::1]:port for IPv6.`);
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
