import { type Deferred, deferred } from "../base/deferred.ts";
import type { CallStatus } from "../core/failure.ts";
import type { Metadata } from "../core/metadata.ts";
import { accepts, type Compression, compress } from "../transport/grpc/compression.ts";
import type { HttpExchange } from "../transport/http-exchange.ts";
import { Unsent } from "../transport/unsent-responses.ts";
import type { Answer, Headers, Payload, StreamFormat } from "./format.ts";
import { addMetadata, addVary } from "./headers.ts";
import type { Origins } from "./origins.ts";

/** Unsent bytes at which the producer is made to wait. */
const writeAhead = 64 * 1024;

/** Below this size, compression saves less than it costs. */
const fewestCompressed = 1024;

/** How long a client that is in no hurry to read gets, when the server is. */
const hurryMs = 1000;

/** Puts a response onto an exchange: whole or piece by piece, compressed if that is wanted, and in order. */
export class ResponseWriter {
  /** What the handler sends ahead of its responses. */
  metadata: Metadata | undefined;
  hasBegun = false;
  readonly account: Unsent;
  readonly #exchange: HttpExchange;
  readonly #origins: Origins;
  readonly #compression: Compression | undefined;
  #unsent = 0;
  #room: Deferred<void> | undefined;
  /** Resolves when a payload that is being compressed, and all before it, have been written. */
  #backlog: Promise<void> | undefined;
  #undelivered = false;
  #deadline: NodeJS.Timeout | undefined;

  /** `accepted` lists the compressions that the client takes. */
  constructor(exchange: HttpExchange, origins: Origins, accepted?: string) {
    const { compression } = exchange.origin;
    this.#exchange = exchange;
    this.#origins = origins;
    this.account = new Unsent(exchange.origin.memory.responses, () => exchange.abort());
    this.#compression = compression && accepts(accepted, compression) ? compression : undefined;
  }

  answer({ status, headers, body, trailers }: Answer): void {
    const compression = body.length >= fewestCompressed ? this.#compression : undefined;
    if (compression) headers["content-encoding"] = compression;
    if (this.#exchange.origin.compression) addVary(headers, "accept-encoding");
    const all = this.#completed(addMetadata(headers, trailers, "trailer-"));
    if (!this.#exchange.isGone) this.account.add(body.length);
    if (compression) this.#compressed(body, compression, (bytes) => this.#exchange.send(status, all, bytes));
    else this.#exchange.send(status, all, body);
  }

  begin(stream: StreamFormat, first?: Payload): void {
    if (this.hasBegun) return;
    this.hasBegun = true;
    const headers = stream.headers(first);
    if (stream.encodingHeader && this.#compression) headers[stream.encodingHeader] = this.#compression;
    this.#exchange.begin(this.#completed(headers));
  }

  /** Returns a promise while the client is behind. */
  write(stream: StreamFormat, payload: Payload): Promise<void> | undefined {
    this.begin(stream, payload);
    const { bytes } = payload;
    if (stream.encodingHeader && this.#compression && (bytes.length >= fewestCompressed || this.#backlog)) {
      this.#compressed(bytes, this.#compression, (smaller) => this.#put(stream.frame(smaller, true)));
    } else this.#put(stream.frame(bytes, false));
    return this.#backlog?.then(() => this.#awaitRoom()) ?? this.#awaitRoom();
  }

  end(stream: StreamFormat, status: CallStatus): void {
    this.begin(stream);
    const ending = stream.end(status);
    const exchange = this.#exchange;
    const close = (): void => {
      // What has been written must leave before the stream is broken.
      if (ending === "abort") exchange.write(new Uint8Array(), () => exchange.abort());
      else exchange.end(ending.bytes, ending.trailers);
    };
    if (this.#backlog) void this.#backlog.then(close);
    else close();
  }

  /** Counts the response against the server's limit on open calls until it has left. */
  awaitDelivery(hurry: boolean): void {
    if (this.#exchange.isGone) return;
    this.#undelivered = true;
    this.#exchange.origin.undelivered.calls++;
    if (hurry) this.#deadline = setTimeout(() => this.#exchange.abort(), hurryMs);
  }

  /** For when the exchange has closed. */
  release(): void {
    if (this.#undelivered) this.#exchange.origin.undelivered.calls--;
    this.#undelivered = false;
    this.account.fallTo(0);
    clearTimeout(this.#deadline);
    this.#room?.resolve();
  }

  #completed(headers: Headers): Headers {
    return this.#origins.share(this.#exchange.headers.origin, addMetadata(headers, this.metadata));
  }

  #compressed(bytes: Uint8Array, compression: Compression, then: (bytes: Uint8Array) => void): void {
    const result = this.#backlog?.then(() => compress(bytes, compression)) ?? compress(bytes, compression);
    if (result instanceof Uint8Array) return void then(result);
    const backlog = result
      .then(then)
      .catch(() => this.#exchange.abort())
      .finally(() => {
        if (this.#backlog === backlog) this.#backlog = undefined;
      });
    this.#backlog = backlog;
  }

  /** Each write is counted with what Node keeps for it, or empty responses would never make the producer wait. */
  #put(frame: Uint8Array): void {
    const size = frame.length + 64;
    this.#unsent += size;
    if (!this.#exchange.isGone) this.account.add(size);
    this.#exchange.write(frame, () => {
      this.#unsent -= size;
      if (!this.#exchange.isGone) this.account.fallTo(this.#unsent);
      if (this.#unsent >= writeAhead) return;
      // Node can report a write before the event loop has turned, and a busy stream would starve all else.
      if (this.#room) setImmediate(this.#room.resolve);
      this.#room = undefined;
    });
  }

  #awaitRoom(): Promise<void> | undefined {
    if (this.#unsent < writeAhead || this.#exchange.isGone) return undefined;
    this.#room ??= deferred();
    return this.#room.promise;
  }
}
