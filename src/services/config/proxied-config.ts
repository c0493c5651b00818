import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import type { ConfigItem, ConfigService } from "../../api/gen/grpc_helper_api/config_pb.ts";
import type { CallOptions } from "../../client/options.ts";
import type { ServiceClient } from "../../client/service-client.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";

/** A server that is registered behind this one. */
export interface ProxiedServer {
  /** Its services' names and its address, for errors. */
  readonly label: string;
  readonly address: string;
  readonly config: ServiceClient<typeof ConfigService>;
}

/** What came of asking a proxied server about some settings. */
export type Answer =
  | { readonly is: "items"; readonly items: readonly ConfigItem[] }
  /** It is a gateway, and the servers behind it disagree. */
  | { readonly is: "conflict"; readonly failure: RpcException }
  | { readonly is: "failure"; readonly failure: RpcException };

const mostOpenQuestions = 8;

/** One proxied server's config service, and what it was last seen to hold. */
export class ProxiedConfig {
  server: ProxiedServer;
  /** The names that it was seen to hold. */
  readonly holds = new Set<string>();
  /** Whether `holds` is all that it holds. */
  surveyed = false;
  /** Whether the last question failed. */
  failing = false;
  readonly #open = new Set<Promise<Answer>>();
  #surveying = false;

  constructor(server: ProxiedServer) {
    this.server = server;
  }

  /** Gets the named items, or all of them. Never rejects. */
  async ask(names: readonly string[], options: CallOptions): Promise<Answer> {
    // A Python gateway drops our trail, so a circle through one shows only as questions that pile up.
    // Making the next wait for the newest, and share its failure, unwinds them all.
    while (this.#open.size >= mostOpenQuestions) {
      const newest = await [...this.#open].at(-1);
      if (newest?.is === "failure") return newest;
    }
    const asking = this.#get(names, options).finally(() => this.#open.delete(asking));
    this.#open.add(asking);
    return asking;
  }

  /** Learns in the background all that it holds, which tells later whom its death concerns. */
  survey(options: CallOptions): void {
    if (this.#surveying) return;
    this.#surveying = true;
    void this.ask([], options).then(() => {
      this.#surveying = false;
    });
  }

  /** Its failure, as this server's caller gets it. */
  blamed(cause: unknown): RpcException {
    const rc = cause instanceof RpcException ? cause.rc : ResultCode.ERROR;
    const message = `the proxied server ${this.server.label}: ${messageOf(cause)}`;
    // As ERROR_RPC it would travel as a status, and look like a failure of this server.
    return new RpcException(message, rc === ResultCode.ERROR_RPC ? ResultCode.ERROR_STATE_UNREACHABLE : rc, {
      cause,
    });
  }

  async #get(names: readonly string[], options: CallOptions): Promise<Answer> {
    try {
      const { items } = await this.server.config.get({ names: [...names], ignoreUnknown: true }, options);
      return this.#learn(names, items);
    } catch (error) {
      const { rc, code } = error instanceof RpcException ? error : { rc: undefined, code: undefined };
      // Any gRPC server can be proxied, and most have no settings.
      if (rc === ResultCode.ERROR_RPC && code === StatusCode.UNIMPLEMENTED) return this.#learn([], []);
      this.failing = rc !== ResultCode.ERROR_ITEM_CONFLICT;
      return { is: this.failing ? "failure" : "conflict", failure: this.blamed(error) };
    }
  }

  #learn(asked: readonly string[], items: readonly ConfigItem[]): Answer {
    this.failing = false;
    if (asked.length === 0) {
      this.surveyed = true;
      this.holds.clear();
    }
    for (const name of asked) this.holds.delete(name);
    for (const { name } of items) this.holds.add(name);
    return { is: "items", items };
  }
}
