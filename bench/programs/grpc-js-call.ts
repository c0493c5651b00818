import { Metadata as GrpcMetadata, type ServerUnaryCall, type sendUnaryData } from "@grpc/grpc-js";
import type { Peer } from "../../src/core/call.ts";
import type { CallStatus } from "../../src/core/failure.ts";
import { Metadata } from "../../src/core/metadata.ts";
import { StatusCode } from "../../src/core/status.ts";
import type { InboundCall } from "../../src/transport/wire.ts";

/** A unary call of grpc-js, in the form that our pipeline takes from a transport. */
export class GrpcJsCall implements InboundCall {
  readonly path: string;
  readonly deadlineMs: number;
  onCancel: (() => void) | undefined;
  readonly #call: ServerUnaryCall<Buffer, Buffer>;
  readonly #reply: sendUnaryData<Buffer>;
  #request: Buffer | undefined;
  #response: Buffer | undefined;
  #peer: Peer | undefined;
  #finished = false;

  constructor(call: ServerUnaryCall<Buffer, Buffer>, reply: sendUnaryData<Buffer>) {
    this.path = call.getPath();
    this.deadlineMs = Number(call.getDeadline());
    this.#call = call;
    this.#reply = reply;
    this.#request = call.request;
    // grpc-js also reports a call that has succeeded as cancelled.
    call.on("cancelled", () => this.#finished || this.onCancel?.());
  }

  get peer(): Peer {
    this.#peer ??= peerOf(this.#call.getPeer());
    return this.#peer;
  }

  get metadata(): Metadata {
    return new Metadata(this.#call.metadata.getMap());
  }

  get metadataSize(): number {
    const entries = Object.entries(this.#call.metadata.getMap());
    return entries.reduce((size, [key, value]) => size + 32 + key.length + value.length, 0);
  }

  header(key: string): string | undefined {
    return this.#call.metadata.get(key)[0] as string | undefined;
  }

  read(): Promise<Uint8Array | undefined> {
    const request = this.#request;
    this.#request = undefined;
    return Promise.resolve(request);
  }

  confirmEnd(): undefined {}

  sendHeaders(headers: Metadata | undefined): void {
    if (headers) this.#call.sendMetadata(converted(headers));
  }

  write({ buffer, byteOffset, length }: Uint8Array): undefined {
    this.#response = Buffer.from(buffer, byteOffset, length);
  }

  finish({ code, message, trailers }: CallStatus): void {
    this.#finished = true;
    const failure = code === StatusCode.OK ? null : { code: code as number, details: message };
    this.#reply(failure, this.#response, trailers && converted(trailers));
  }

  refuse(message: string): void {
    this.finish({ code: StatusCode.UNAVAILABLE, message, trailers: undefined });
  }
}

function peerOf(text: string): Peer {
  const colon = text.lastIndexOf(":");
  return { address: text.slice(0, colon), port: Number(text.slice(colon + 1)), certificate: undefined };
}

function converted(metadata: Metadata): GrpcMetadata {
  const result = new GrpcMetadata();
  for (const [key, value] of metadata)
    result.add(key, typeof value === "string" ? value : Buffer.from(value));
  return result;
}
