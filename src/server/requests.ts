// A call's requests. None is read or decoded until it is asked for, so a call that middleware refuses on its
// metadata costs no more than that.
import type { Message } from "@bufbuild/protobuf";
import type { RpcException } from "../core/rpc-exception.ts";
import { mapStreamOnce, theOnly } from "../core/single.ts";
import type { ServedCall } from "./served-call.ts";
import type { Workers } from "./workers.ts";

export function requestStream(call: ServedCall): AsyncIterable<Message> {
  return mapStreamOnce(call.encodedRequests(), (bytes) => requestOf(call, bytes));
}

/** The request of a call that has just one. It can be read again, so that middleware can look and pass it on. */
export class OnlyRequest implements AsyncIterable<Message> {
  readonly #call: ServedCall;
  readonly #workers: Workers;
  #request: Promise<Message> | undefined;

  constructor(call: ServedCall, workers: Workers) {
    this.#call = call;
    this.#workers = workers;
  }

  /** Resolves once the request has arrived, and it is the call's turn. */
  read(): Promise<Message> {
    this.#request ??= this.#receive();
    return this.#request;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Message> {
    yield await this.read();
  }

  async #receive(): Promise<Message> {
    const call = this.#call;
    try {
      const bytes = theOnly(await call.wire.readUpToTwo(), "request");
      const turn = this.#workers.acquire(call);
      if (turn) await turn;
      if (call.interruption) throw call.interruption;
      return requestOf(call, bytes);
    } catch (failure) {
      // As with a stream, the call ends whatever middleware makes of this.
      call.cutShort(failure as RpcException);
      throw call.interruption ?? failure;
    }
  }
}

/** A proxy decodes only what its middleware looks into. */
function requestOf(call: ServedCall, bytes: Uint8Array): Message {
  const { route } = call;
  return route.owner.kind === "proxy"
    ? route.deferInput(bytes, () => call.decode(bytes))
    : call.decode(bytes);
}
