import type { DescMethod, DescService } from "@bufbuild/protobuf";
import type { Caller } from "../../client/caller.ts";
import { Exchange } from "../../client/exchange.ts";
import { OutgoingCall } from "../../client/outgoing-call.ts";
import { type RemoteMethod, remoteMethod } from "../../client/remote-method.ts";
import { type ServerCall, streamsResponses } from "../../core/call.ts";
import { describesFailure } from "../../core/failure.ts";
import { Metadata } from "../../core/metadata.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { callerChain, proxiedMark } from "../../server/access.ts";
import type { AnyHandler } from "../../server/find-handlers.ts";
import { forwardedForKey } from "../../transport/wire.ts";

type Requests = Uint8Array | AsyncIterable<Uint8Array>;

/** A call that has come through more proxies than this is going round in a circle. */
const mostHops = 8;

/** Handlers that pass a service's calls on as bytes. `caller` must have no token of its own. */
export function forwardingHandlers(service: DescService, caller: Caller): Map<DescMethod, AnyHandler> {
  return new Map(
    service.methods.map((method) => {
      let remote: RemoteMethod | undefined;
      const forward = streamsResponses(method) ? forwardForMany : forwardForOne;
      const handler: AnyHandler = (requests, call) => {
        remote ??= remoteMethod(caller, method);
        return forward(remote, requests as Requests, call);
      };
      return [method, handler];
    }),
  );
}

async function forwardForOne(
  remote: RemoteMethod,
  requests: Requests,
  call: ServerCall,
): Promise<Uint8Array> {
  const onward = onwardCall(remote, call);
  try {
    return await new Exchange(onward, requests).readOnly();
  } catch (thrown) {
    onward.finish(thrown);
    throw thrown;
  } finally {
    onward.finish();
  }
}

async function* forwardForMany(
  remote: RemoteMethod,
  requests: Requests,
  call: ServerCall,
): AsyncIterable<Uint8Array> {
  const onward = onwardCall(remote, call);
  try {
    const exchange = new Exchange(onward, requests);
    for (let bytes = await exchange.read(); bytes; bytes = await exchange.read()) yield bytes;
  } catch (thrown) {
    onward.finish(thrown);
    throw thrown;
  } finally {
    onward.finish();
  }
}

function onwardCall(remote: RemoteMethod, call: ServerCall): OutgoingCall {
  return new OutgoingCall(remote, {
    parent: call,
    // Whether a call may run twice is for its own client to say, and retries at each hop would multiply.
    idempotent: false,
    metadata: forwardedMetadata(call),
    onHeaders(headers) {
      if (headers.size > 0) for (const [key, value] of headers) call.headers.append(key, value);
      call.sendHeaders();
    },
    onTrailers(trailers) {
      if (trailers.size === 0) return;
      for (const [key, value] of trailers) if (!describesFailure(key)) call.trailers.append(key, value);
    },
  });
}

function forwardedMetadata(call: ServerCall): Metadata {
  const chain = callerChain(call);
  if (chain.length > mostHops) {
    const message = `the call has been through ${mostHops} proxies. Is one registered as its own target?`;
    throw RpcException.status(StatusCode.FAILED_PRECONDITION, message);
  }
  const metadata = new Metadata(call.metadata);
  metadata.delete("user-agent");
  return metadata
    .set("client", `${metadata.get("client") ?? ""}${proxiedMark}`)
    .set(forwardedForKey, chain.join(","));
}
