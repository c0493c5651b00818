import { randomBytes } from "node:crypto";
import type { ConfigItem } from "../../api/gen/grpc_helper_api/config_pb.ts";
import type { CallOptions } from "../../client/options.ts";
import type { ServerCall } from "../../core/call.ts";
import type { RpcException } from "../../core/rpc-exception.ts";
import { ProxiedConfig, type ProxiedServer } from "./proxied-config.ts";

/** Lists the gateways that a config call has passed through. */
const trailKey = "grpckit-config-trail";

/** How long to wait for a proxied server, by what is known of it. */
const patienceMs = { needed: 5000, perhapsNeeded: 2000, failedBefore: 200 };

/** A proxied server that holds some of the settings asked about. */
export interface Holder {
  readonly proxied: ProxiedConfig;
  readonly items: readonly ConfigItem[];
  /** Set if it is a gateway that cannot tell its items, because its own servers disagree. */
  readonly conflict: RpcException | undefined;
}

/** Who holds some settings. */
export interface Findings {
  readonly holders: readonly Holder[];
  /** Failures of servers that were never seen, and so may hold them too. */
  readonly doubts: readonly RpcException[];
}

/** The config services behind a gateway. */
export class Fleet {
  readonly #id = randomBytes(6).toString("hex");
  readonly #registered: () => readonly ProxiedServer[];
  readonly #longestWaitMs: number;
  #known = new Map<string, ProxiedConfig>();

  constructor(registered: () => readonly ProxiedServer[], clientTimeoutMs: number) {
    this.#registered = registered;
    this.#longestWaitMs = Math.min(clientTimeoutMs, patienceMs.needed);
  }

  /** Whether a call came from another gateway, or from this one. */
  isRelayed(call: ServerCall): boolean {
    return call.metadata.has(trailKey);
  }

  /** Whether a call has gone round in a circle. Its first visit answers for this server. */
  hasPassedHere(call: ServerCall): boolean {
    return this.#trailOf(call).includes(this.#id);
  }

  /** Every name that a proxied server was seen to hold. */
  get names(): string[] {
    return [...this.#known.values()].flatMap(({ holds }) => [...holds]);
  }

  /** Options for passing a call on. It outlives its caller, so that a change is finished or undone. */
  onward(call: ServerCall, timeoutMs: number = this.#longestWaitMs): CallOptions {
    const metadata = { [trailKey]: [...this.#trailOf(call), this.#id].join(" ") };
    return { metadata, timeoutMs: Math.min(timeoutMs, this.#longestWaitMs), throwOnError: true };
  }

  /**
   * Asks every server about these names, or about all if there are none. `elsewhere` are those of them
   * that the gateway holds itself. Throws if a server fails whose answer is known to be needed.
   */
  async find(names: readonly string[], elsewhere: readonly string[], call: ServerCall): Promise<Findings> {
    const servers = this.#current();
    const placed = new Set([...elsewhere, ...this.names]);
    const allPlaced = names.every((name) => placed.has(name));
    // Time must be left to say who was silent.
    const leftMs = Math.max(((call.deadline?.getTime() ?? Infinity) - Date.now()) * 0.6, 1);
    const holders: Holder[][] = [];
    const doubts: RpcException[] = [];
    const consult = async (proxied: ProxiedConfig, index: number): Promise<void> => {
      const needed = names.length === 0 || names.some((name) => proxied.holds.has(name));
      const waitMs = patienceFor(proxied, needed || (!allPlaced && !proxied.surveyed));
      if (names.length > 0 && (proxied.failing || !proxied.surveyed)) proxied.survey(this.onward(call));
      const answer = await proxied.ask(names, this.onward(call, Math.min(waitMs, leftMs)));
      if (answer.is === "conflict") holders[index] = [{ proxied, items: [], conflict: answer.failure }];
      else if (answer.is === "items") {
        if (answer.items.length > 0) holders[index] = [{ proxied, items: answer.items, conflict: undefined }];
      } else if (needed || names.some((name) => proxied.holds.has(name))) throw answer.failure;
      else if (!proxied.surveyed) doubts.push(answer.failure);
    };
    await Promise.all(servers.map(consult));
    return { holders: holders.flat(), doubts };
  }

  #current(): ProxiedConfig[] {
    const entries = this.#registered().map((server) => {
      const proxied = this.#known.get(server.address) ?? new ProxiedConfig(server);
      proxied.server = server;
      return [server.address, proxied] as const;
    });
    this.#known = new Map(entries);
    return [...this.#known.values()];
  }

  #trailOf(call: ServerCall): string[] {
    return call.metadata.get(trailKey)?.split(" ") ?? [];
  }
}

function patienceFor({ failing }: ProxiedConfig, needed: boolean): number {
  if (needed) return patienceMs.needed;
  return failing ? patienceMs.failedBefore : patienceMs.perhapsNeeded;
}
