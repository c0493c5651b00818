import { callForMany } from "../client/invoke.ts";
import { streamsRequests } from "../core/call.ts";
import { Metadata } from "../core/metadata.ts";
import { mapStream } from "../core/single.ts";
import { StatusCode } from "../core/status.ts";
import { base64, headersOf } from "./outcome.ts";
import type { PageStream } from "./page-stream.ts";
import type { Headers, Opening, Outcome } from "./protocol.ts";
import type { Target } from "./target.ts";

/** Makes a call of any kind for the page. A failing `Result` is passed on as the response that it is. */
export async function relayCall(
  { path, headers = [], timeoutMs, request = "" }: Opening & { type: "call" },
  stream: PageStream,
  target: Target,
): Promise<Outcome> {
  const remote = target.method(path);
  const input = streamsRequests(remote.method)
    ? mapStream(stream.requests(), (bytes) => remote.input.decode(bytes))
    : remote.input.decode(Buffer.from(request, "base64"));
  let trailers: Headers = [];
  const responses = callForMany(remote, input, {
    metadata: metadataOf(headers),
    timeoutMs,
    signal: stream.signal,
    throwOnError: false,
    // One press of the button is one call, and its failure is shown as it came, unless retries were asked for.
    idempotent: target.caller.retry !== undefined && remote.idempotent,
    onHeaders: (received) => stream.report({ type: "headers", headers: headersOf(received) }),
    onTrailers: (received) => {
      trailers = headersOf(received);
    },
  });
  for await (const response of responses) await stream.send(base64(remote.output.encode(response)));
  return { code: StatusCode.OK, trailers };
}

function metadataOf(headers: Headers): Metadata {
  const metadata = new Metadata();
  for (const [name, value] of headers) {
    const binary = /-bin$/i.test(name);
    if (binary && !/^[\w+/-]*=*$/.test(value)) throw new TypeError(`the value of ${name} must be in base64`);
    metadata.append(name, binary ? Buffer.from(value, "base64") : value);
  }
  return metadata;
}
