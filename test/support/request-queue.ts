import { PassThrough } from "node:stream";

/** Requests that a test sends one by one, with `write` and `end`, while it reads the responses. */
export function requestQueue(...first) {
  const queue = new PassThrough({ objectMode: true });
  for (const request of first) queue.write(request);
  // A stream's own iterator destroys it with an error when the call ends first.
  return Object.assign(queue.iterator({ destroyOnReturn: false }), {
    write: (request) => void queue.write(request),
    end: () => void queue.end(),
  });
}
