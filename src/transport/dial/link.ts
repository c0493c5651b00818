import { backoffMs } from "../../base/timers.ts";
import type { ClientConnection } from "./client-connection.ts";

type LinkState =
  | { is: "down"; retryAtMs: number }
  | { is: "dialling" }
  | { is: "up"; connection: ClientConnection; sinceMs: number }
  | { is: "closed" };

/** The connection to one server, made again whenever it is asked for and gone. */
export class Link {
  /** Why the last attempt failed, and when. */
  failure: { readonly error: Error; readonly atMs: number } | undefined;
  /** Whether a connection has ended since the owner last cleared this. */
  wasCut = false;
  readonly #connect: (signal: AbortSignal) => Promise<ClientConnection>;
  readonly #onChange: () => void;
  readonly #closing = new AbortController();
  #state: LinkState = { is: "down", retryAtMs: 0 };
  #failures = 0;

  constructor(connect: (signal: AbortSignal) => Promise<ClientConnection>, onChange: () => void) {
    this.#connect = connect;
    this.#onChange = onChange;
  }

  /** The connection, if it is up. If not, an attempt starts unless the last one was too recent. */
  use(): ClientConnection | undefined {
    const state = this.#state;
    if (state.is === "up" && state.connection.isUsable) return state.connection;
    // A server that accepts and hangs up at once must not be dialled in a tight loop.
    if (state.is === "up") {
      this.#state = { is: "down", retryAtMs: state.sinceMs + backoffMs(0) };
      this.wasCut = true;
    }
    if (this.#state.is === "down" && performance.now() >= this.#state.retryAtMs) void this.#dial();
    return undefined;
  }

  close(): void {
    if (this.#state.is === "up") this.#state.connection.retire();
    this.#state = { is: "closed" };
    this.#closing.abort();
  }

  async #dial(): Promise<void> {
    const { signal } = this.#closing;
    this.#state = { is: "dialling" };
    try {
      const connection = await this.#connect(signal);
      if (signal.aborted) return connection.retire();
      this.#state = { is: "up", connection, sinceMs: performance.now() };
      this.#failures = 0;
      this.failure = undefined;
    } catch (error) {
      if (signal.aborted) return;
      this.failure = { error: error as Error, atMs: performance.now() };
      this.#state = { is: "down", retryAtMs: this.failure.atMs + backoffMs(this.#failures++) };
    }
    this.#onChange();
  }
}
