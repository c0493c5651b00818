import { isIP } from "node:net";
import { resolveHost, type SocketAddress } from "../address.ts";
import type { Endpoint } from "./dial.ts";
import type { Link } from "./link.ts";
import type { HttpProxy } from "./proxy-choice.ts";

/** How old a name's addresses may be while they work, and once one has failed or sent its client away. */
const freshForMs = 30_000;
const freshAfterFailureMs = 1000;

/** One address that a client was given. A DNS name stands for a replica at each of its IP addresses. */
export class Target {
  /** Why the name could not be resolved, and when. */
  failure: Link["failure"];
  readonly #address: SocketAddress;
  readonly #proxy: HttpProxy | undefined;
  readonly #links = new Map<string, Link>();
  readonly #openLink: (endpoint: Endpoint) => Link;
  readonly #onChange: () => void;
  #resolvedAtMs = -Infinity;
  #closed = false;

  constructor(
    address: SocketAddress,
    proxy: HttpProxy | undefined,
    openLink: (endpoint: Endpoint) => Link,
    onChange: () => void,
  ) {
    this.#address = address;
    this.#proxy = proxy;
    this.#openLink = openLink;
    this.#onChange = onChange;
  }

  get links(): Link[] {
    return [...this.#links.values()];
  }

  /** Looks the name up again if that is due. */
  refresh(): void {
    const ageMs = performance.now() - this.#resolvedAtMs;
    if (ageMs < freshAfterFailureMs) return;
    if (ageMs > freshForMs || this.failure || this.links.some((link) => link.failure || link.wasCut))
      void this.#resolve();
  }

  close(): void {
    this.#closed = true;
    for (const link of this.#links.values()) link.close();
  }

  async #resolve(): Promise<void> {
    this.#resolvedAtMs = Infinity;
    for (const link of this.#links.values()) link.wasCut = false;
    try {
      const endpoints = await this.#endpoints();
      this.failure = undefined;
      if (!this.#closed) this.#keepLinksTo(endpoints);
    } catch (error) {
      // The last known addresses stay in use.
      this.failure = { error: error as Error, atMs: performance.now() };
    }
    const address = this.#address;
    const fixed = "path" in address || this.#proxy || isIP(address.host) || address.host === "localhost";
    if (!fixed) this.#resolvedAtMs = performance.now();
    this.#onChange();
  }

  async #endpoints(): Promise<Endpoint[]> {
    const address = this.#address;
    if ("path" in address) return [address];
    if (this.#proxy) return [{ ...address, proxy: this.#proxy }];
    const ips = await resolveHost(address.host);
    // The two loopback addresses are one server.
    return address.host === "localhost"
      ? [{ ...address, ips }]
      : ips.map((ip) => ({ ...address, ips: [ip] }));
  }

  #keepLinksTo(endpoints: readonly Endpoint[]): void {
    const wanted = new Map(
      endpoints.map((endpoint) => ["ips" in endpoint ? endpoint.ips.join() : "", endpoint]),
    );
    for (const [key, link] of this.#links) {
      if (wanted.delete(key)) continue;
      link.close();
      this.#links.delete(key);
    }
    for (const [key, endpoint] of wanted) this.#links.set(key, this.#openLink(endpoint));
  }
}
