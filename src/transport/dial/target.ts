import { isIP } from "node:net";
import { type Address, resolveHost } from "../address.ts";
import type { Endpoint } from "./dial.ts";
import type { Link } from "./link.ts";

/** How old a name's addresses may be while they work, and while one of them does not. */
const freshForMs = 30_000;
const freshAfterFailureMs = 1000;

/** One address that a client was given. A DNS name stands for a replica at each of its IP addresses. */
export class Target {
  readonly address: Address;
  /** Why the name could not be resolved, and when. */
  failure: Link["failure"];
  readonly #links = new Map<string, Link>();
  readonly #openLink: (endpoint: Endpoint) => Link;
  readonly #onChange: () => void;
  #resolvedAtMs = -Infinity;
  #closed = false;

  constructor(address: Address, openLink: (endpoint: Endpoint) => Link, onChange: () => void) {
    this.address = address;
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
    if (ageMs > freshForMs || this.failure || this.links.some((link) => link.failure)) void this.#resolve();
  }

  close(): void {
    this.#closed = true;
    for (const link of this.#links.values()) link.close();
  }

  async #resolve(): Promise<void> {
    const { host } = this.address;
    this.#resolvedAtMs = Infinity;
    try {
      const ips = await resolveHost(host);
      this.failure = undefined;
      // The two loopback addresses are one server.
      if (!this.#closed) this.#keepLinksTo(host === "localhost" ? [ips] : ips.map((ip) => [ip]));
    } catch (error) {
      // The last known addresses stay in use.
      this.failure = { error: error as Error, atMs: performance.now() };
    }
    if (!isIP(host) && host !== "localhost") this.#resolvedAtMs = performance.now();
    this.#onChange();
  }

  #keepLinksTo(servers: (readonly string[])[]): void {
    const wanted = new Map(servers.map((ips) => [ips.join(), ips]));
    for (const [key, link] of this.#links) {
      if (wanted.delete(key)) continue;
      link.close();
      this.#links.delete(key);
    }
    for (const [key, ips] of wanted) this.#links.set(key, this.#openLink({ ...this.address, ips }));
  }
}
