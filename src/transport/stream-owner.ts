// A closed HTTP/2 stream outlives the next young collection, and through listeners of its own, its whole call would
// too. Removing them is slow. So all streams share their listeners, which find the call on the stream.
import type { Http2Stream } from "node:http2";

const ownerKey: unique symbol = Symbol("call");

interface Owned<Owner> {
  [ownerKey]?: Owner | undefined;
}

/** Sends a stream's events to `owner`, or with `undefined` to nobody. */
export function setOwner(stream: Http2Stream, owner: object | undefined): void {
  (stream as Owned<object>)[ownerKey] = owner;
}

/** A listener for any number of streams. It passes an event to the stream's owner, as long as there is one. */
export function toOwner<Owner, A = unknown, B = unknown, C = unknown>(
  handle: (owner: Owner, a: A, b: B, c: C) => void,
): (a: A, b: B, c: C) => void {
  return function (this: Owned<Owner>, a, b, c) {
    const owner = this[ownerKey];
    if (owner) handle(owner, a, b, c);
  };
}
