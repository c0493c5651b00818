import { Duplex, PassThrough } from "node:stream";
import type { Metadata as GrpcMetadata } from "@grpc/grpc-js";
import { pathOf, type ServerCall } from "../core/call.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { isFailureStatus, StatusCode } from "../core/status.ts";
import { addGrpcMetadata, toGrpcMetadata } from "./metadata.ts";

/** A call in the form of grpc-js, for all four kinds. It is a controller's third argument. */
export class GrpcCall extends Duplex {
  /** The same call as grpckit has it, with `signal`, `peer` and `trusted`. */
  readonly serverCall: ServerCall;
  readonly metadata: GrpcMetadata;
  /** The request, unless requests are a stream. */
  request: unknown;
  cancelled = false;
  readonly #requests: AsyncIterator<unknown> | undefined;
  readonly #responses = new PassThrough({ objectMode: true });
  #failure: { readonly thrown: unknown } | undefined;

  constructor(call: ServerCall, requests: AsyncIterable<unknown> | undefined) {
    super({ objectMode: true });
    this.serverCall = call;
    this.metadata = toGrpcMetadata(call.metadata);
    this.#requests = requests?.[Symbol.asyncIterator]();
    // With grpc-js, this is how a handler fails. What it has written is sent first.
    this.on("error", (error) => this.#fail(error));
  }

  getPeer(): string {
    return `${this.serverCall.peer.address}:${this.serverCall.peer.port}`;
  }

  getDeadline(): number {
    return this.serverCall.deadline?.getTime() ?? Infinity;
  }

  getPath(): string {
    return pathOf(this.serverCall.method);
  }

  getAuthContext(): object {
    const certificate = this.serverCall.peer.certificate?.toLegacyObject();
    return certificate ? { transportSecurityType: "ssl", sslPeerCertificate: certificate } : {};
  }

  sendMetadata(headers: GrpcMetadata): void {
    addGrpcMetadata(this.serverCall.headers, headers);
    this.serverCall.sendHeaders();
  }

  /** The last argument of a handler that has one response. Only its first use counts. */
  readonly callback = (error: unknown, response?: unknown, trailers?: GrpcMetadata): void => {
    if (this.writableEnded || this.destroyed) return;
    addGrpcMetadata(this.serverCall.trailers, trailers);
    if (error) this.#fail(error);
    else super.end({ [boxed]: response });
  };

  override end(trailers?: unknown): this {
    addGrpcMetadata(this.serverCall.trailers, trailers);
    return this.writableEnded || this.destroyed ? this : super.end();
  }

  /** What the handler writes, and then its failure. */
  async *responses(): AsyncIterable<unknown> {
    for await (const response of this.#responses)
      yield boxed in Object(response) ? response[boxed] : response;
    if (this.#failure) throw this.#failure.thrown;
  }

  /** Ends the call at once, and tells the handler as grpc-js does when a caller has gone. */
  cutShort(thrown: unknown): void {
    if (this.cancelled) return;
    this.#failure = { thrown };
    this.cancelled = true;
    this.#responses.end();
    try {
      this.emit("cancelled", "cancelled");
    } finally {
      this.destroy();
    }
  }

  override _read(): void {
    this.#requests
      ?.next()
      .then(({ done, value }) => this.push(done ? null : value))
      .catch((thrown) => this.cutShort(thrown));
  }

  override _write(response: unknown, _: string, done: () => void): void {
    if (this.#responses.write(response)) done();
    else this.#responses.once("drain", done);
  }

  override _final(done: () => void): void {
    this.#responses.end();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (error) this.#fail(error);
    else if (!this.writableFinished)
      this.#fail({ code: StatusCode.CANCELLED, message: "the handler gave up the call" });
    this.#responses.end();
    done(error);
  }

  #fail(error: unknown): void {
    if (this.#failure) return;
    this.#failure = { thrown: failureOf(error) };
    try {
      addGrpcMetadata(this.serverCall.trailers, Object(error).metadata);
    } catch (thrown) {
      this.#failure = { thrown };
    }
    this.end();
  }
}

/** Holds the one response of a call, which may be `undefined` or `null`: a stream would take that for none. */
const boxed = Symbol("response");

/** The status that grpc-js makes of what an exception filter gives. */
function failureOf(error: unknown): RpcException {
  if (error instanceof RpcException) return error;
  const { code, details, message = typeof error === "string" ? error : "Unknown Error" } = Object(error);
  const hasCode = Number.isInteger(code);
  const text = hasCode && typeof details === "string" ? details : String(message);
  return RpcException.status(hasCode && isFailureStatus(code) ? code : StatusCode.UNKNOWN, text);
}
