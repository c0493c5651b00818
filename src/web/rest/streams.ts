// The three forms of a REST response that streams.
import type { Registry } from "@bufbuild/protobuf";
import { StatusCode } from "../../core/status.ts";
import type { StreamFormat } from "../format.ts";
import { statusJson } from "./errors.ts";

/** nginx would otherwise hold responses back until it has a buffer full. */
const unbuffered = { "cache-control": "no-cache", "x-accel-buffering": "no" };

/** Each line has `result` or `error`, as with grpc-gateway, so a failure cannot be taken for a response. */
export function jsonLines(registry: Registry): StreamFormat {
  return {
    headers: () => ({ "content-type": "application/x-ndjson", ...unbuffered }),
    frame: (payload) => between('{"result":', payload, "}\n"),
    end(status) {
      if (status.code === StatusCode.OK) return {};
      return { bytes: Buffer.from(`${JSON.stringify({ error: statusJson(status, registry) })}\n`) };
    },
  };
}

/** The last event is `end` or `error`. Without it, an `EventSource` would make the call again. */
export function serverSentEvents(registry: Registry): StreamFormat {
  return {
    headers: () => ({ "content-type": "text/event-stream", ...unbuffered }),
    frame: (payload) => between("data: ", payload, "\n\n"),
    end(status) {
      const [event, data] =
        status.code === StatusCode.OK ? ["end", {}] : ["error", statusJson(status, registry)];
      return { bytes: Buffer.from(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`) };
    },
  };
}

/** The data of `HttpBody` messages, joined. The first gives the content type. */
export const rawBytes: StreamFormat = {
  waitsForFirst: true,
  headers: (first) => ({
    "content-type": first?.contentType ?? "application/octet-stream",
    "x-content-type-options": "nosniff",
  }),
  frame: (payload) => payload,
  end: ({ code }) => (code === StatusCode.OK ? {} : "abort"),
};

function between(before: string, payload: Uint8Array, after: string): Buffer {
  return Buffer.concat([Buffer.from(before), payload, Buffer.from(after)]);
}
