import type { NatsConnection } from "@nats-io/transport-node";

/** How long a reply may take before it is late, and then how long NATS gets to work on the request. */
const patienceMs = 1000;

/**
 * Decides when a request is lost. A clock alone cannot tell that from a slow link, where a repeat would only add
 * to the queue. A ping can, as it waits in the same queues.
 */
export class Attempts {
  readonly #connection: NatsConnection;
  readonly #open = new Set<(reason: Error) => void>();

  constructor(connection: NatsConnection) {
    this.#connection = connection;
  }

  /** Makes a request once. */
  make<T>(request: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const reply = request();
      const afterPing = (next: () => void) => (): void => {
        this.#connection.flush().then(() => this.#open.has(fail) && next(), fail);
      };
      // The first ping shows that NATS has the request, and the second that no reply is on its way.
      // A reply that was read together with the pong takes longer to get here, so it is given the rest of the turn.
      const giveUp = afterPing(() => setImmediate(fail, new Error("timeout")));
      const waitAgain = afterPing(() => {
        timer = setTimeout(giveUp, patienceMs);
      });
      let timer = setTimeout(waitAgain, patienceMs);
      const end = (): void => {
        clearTimeout(timer);
        this.#open.delete(fail);
      };
      const fail = (reason: Error): void => {
        end();
        reject(reason);
      };
      this.#open.add(fail);
      reply.then((value) => {
        end();
        resolve(value);
      }, fail);
    });
  }

  /** Fails those that are under way, as their connection has gone. */
  failAll(reason: Error): void {
    for (const fail of this.#open) fail(reason);
  }
}
