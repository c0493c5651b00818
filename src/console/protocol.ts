// What the page and its server say to each other: JSON frames on one WebSocket, which carries any number of
// streams. A request per stream would stall at the six connections that a browser allows a host.

/** The first of the two subprotocols that the page offers. The second is its token. */
export const subprotocol = "grpckit-console";

/** How much a stream sends before the page acknowledges it: a browser's WebSocket cannot push back. */
export const sendWindow = { messages: 200, characters: 1024 * 1024 } as const;

/** Metadata as text, with the values of `-bin` keys in base64. */
export type Headers = readonly (readonly [name: string, value: string])[];

/** The answer to `GET /session`. */
export interface SessionInfo {
  readonly address: string;
  readonly secure: boolean;
  /** Whether the server's certificate is checked. */
  readonly verified: boolean;
  /** The largest request, in bytes. */
  readonly maxSendSize: number;
  readonly version: string;
}

/** What a stream is for. Its messages are in base64, except for a schema's one `SchemaInfo` in JSON. */
export type Opening =
  | {
      readonly type: "call";
      readonly path: string;
      readonly headers?: Headers;
      readonly timeoutMs?: number;
      /** Given unless the method takes a stream of requests. */
      readonly request?: string;
    }
  /** Gives an `EventStatus` for each event and each gap, after one that holds only the queue's id. */
  | { readonly type: "listen"; readonly names: readonly string[] }
  | { readonly type: "schema" };

/** What the page does to an open stream. */
export type Action =
  { readonly type: "send"; readonly data: string } | { readonly type: "end" | "cancel" | "acknowledge" };

export type PageFrame = { readonly id: number } & (Opening | Action);

/** How a stream ended. */
export interface Outcome {
  /** A gRPC status code. */
  readonly code: number;
  readonly message?: string;
  /** The result code, where the server gave one. */
  readonly rc?: number;
  /** Each a `google.protobuf.Any` in base64. */
  readonly details?: readonly string[];
  readonly stack?: string;
  readonly trailers?: Headers;
  /** As the console's server measured it. */
  readonly elapsedMs?: number;
}

export type Report =
  | { readonly type: "headers"; readonly headers: Headers }
  | { readonly type: "message"; readonly data: string }
  | { readonly type: "outcome"; readonly outcome: Outcome };

export type ServerFrame = { readonly id: number } & Report;

export interface SchemaInfo {
  readonly source: "server" | "files";
  /** A `FileDescriptorSet` in base64, each file after its imports. */
  readonly descriptors: string;
  readonly services: readonly string[];
  /** Services that the server names but does not describe. */
  readonly undescribed: readonly string[];
}
