import { Readable } from "node:stream";
import { type Deferred, deferred } from "../base/deferred.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { type Action, type Report, sendWindow } from "./protocol.ts";

/** How much of a page's requests may wait for a server that is not reading them. */
const mostWaitingBytes = 32 * 1024 * 1024;

/** The server's end of one of a page's streams. It holds a bounded amount in either direction. */
export class PageStream {
  readonly report: (report: Report) => void;
  readonly #cancellation = new AbortController();
  readonly #requests = new Readable({ objectMode: true, read: () => {} });
  #requestsEnded = false;
  #waitingBytes = 0;
  #unacknowledged = { messages: 0, characters: 0 };
  #room: Deferred<void> | undefined;

  constructor(report: (report: Report) => void) {
    this.report = report;
  }

  get signal(): AbortSignal {
    return this.#cancellation.signal;
  }

  async *requests(): AsyncIterable<Uint8Array> {
    for await (const request of this.#requests) {
      this.#waitingBytes -= request.length;
      yield request;
    }
  }

  /** Resolves when the page has room for the next, so that a slow page slows the source. */
  async send(data: string): Promise<void> {
    this.report({ type: "message", data });
    const sent = this.#unacknowledged;
    sent.messages++;
    sent.characters += data.length;
    if (this.signal.aborted) return;
    if (sent.messages < sendWindow.messages && sent.characters < sendWindow.characters) return;
    this.#room ??= deferred();
    await this.#room.promise;
  }

  act(action: Action): void {
    if (action.type === "cancel") this.cancel();
    else if (action.type === "acknowledge") this.#makeRoom();
    else if (this.#requestsEnded) return;
    else if (action.type === "send") this.#queue(Buffer.from(action.data, "base64"));
    else if (action.type === "end") {
      this.#requestsEnded = true;
      this.#requests.push(null);
    }
  }

  cancel(reason = RpcException.status(StatusCode.CANCELLED, "cancelled from the console")): void {
    this.#cancellation.abort(reason);
    this.#requestsEnded = true;
    this.#requests.destroy();
    this.#makeRoom();
  }

  #makeRoom(): void {
    this.#unacknowledged = { messages: 0, characters: 0 };
    this.#room?.resolve();
    this.#room = undefined;
  }

  #queue(request: Uint8Array): void {
    const isOnly = this.#waitingBytes === 0;
    this.#waitingBytes += request.length;
    if (isOnly || this.#waitingBytes <= mostWaitingBytes) this.#requests.push(request);
    else
      this.cancel(
        RpcException.status(StatusCode.RESOURCE_EXHAUSTED, "the server is not reading its requests"),
      );
  }
}
