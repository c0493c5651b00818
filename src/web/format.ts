// What a protocol has to say about a call. These are pure functions: `WebCall` does all the reading and writing.
import type { CallStatus } from "../core/failure.ts";
import type { Metadata } from "../core/metadata.ts";
import type { MemoryAccount } from "../transport/memory-budget.ts";

/** Header names in lower case. */
export type Headers = Record<string, string | string[]>;

/** How a call's requests are found in HTTP. */
export interface RequestFormat {
  /** How the body is cut into payloads, or else the one payload, which is not in the body. */
  readonly framing: "whole" | "lines" | "envelopes" | "base64 envelopes" | Uint8Array;
  /** The name of the payloads' compression. */
  readonly encoding?: string | undefined;
  readonly timeoutMs?: number | undefined;
  /** The encoded message that a payload stands for. Default: the payload itself. */
  toMessage?: ((payload: Uint8Array, memory: MemoryAccount) => Uint8Array) | undefined;
}

/** A response as the caller gets it. */
export interface Payload {
  readonly bytes: Uint8Array;
  readonly contentType: string;
}

/** An HTTP response that is sent in one piece. */
export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Uint8Array;
  /** Sent as headers, each with `trailer-` before its name. */
  readonly trailers?: Metadata | undefined;
}

/** An HTTP response that is sent as the call goes on. Its status is 200. */
export interface StreamFormat {
  /** The header that names the compression of each payload, if the protocol has one. */
  readonly encodingHeader?: string;
  /** Whether the headers have to wait for the first response. */
  readonly waitsForFirst?: boolean;
  headers(first: Payload | undefined): Headers;
  frame(payload: Uint8Array, compressed: boolean): Uint8Array;
  /** The last bytes, or HTTP trailers, or a broken stream where there is no other way to tell of a failure. */
  end(status: CallStatus): { bytes?: Uint8Array; trailers?: Headers } | "abort";
}

/** How a call's responses are put into HTTP. With both forms, `answer` is for a failure before any response. */
export interface ResponseFormat {
  /** The compressions that the caller accepts, as its header lists them. */
  readonly accepted?: string | undefined;
  /** Throws an `RpcException` if the caller is to get a failure in its place. */
  toPayload(message: Uint8Array): Payload;
  answer?(status: CallStatus, payload: Payload | undefined): Answer;
  readonly stream?: StreamFormat;
}

/** Both halves. `request` throws an `RpcException` if the headers or the query are malformed. */
export interface CallFormat {
  request(): RequestFormat;
  readonly response: ResponseFormat;
}
