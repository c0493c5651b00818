import type { DescMessage, DescMethod, DescService, MessageShape } from "@bufbuild/protobuf";
import type { MessageInput } from "../codec/message-input.ts";
import { type ApiVersion, versionRange } from "../core/api-version.ts";
import { streamsResponses } from "../core/call.ts";
import type { DynamicMessage, IfDynamic } from "../core/dynamic.ts";
import type { Caller } from "./caller.ts";
import { callForMany, callForOne } from "./invoke.ts";
import type { CallOptions } from "./options.ts";
import { type RemoteMethod, remoteMethod } from "./remote-method.ts";

type Stream<T> = Iterable<T> | AsyncIterable<T>;

type MethodShape = Pick<DescMethod, "methodKind" | "input" | "output">;

type Returned<Kind, Output extends DescMessage> = Kind extends "unary" | "client_streaming"
  ? Promise<MessageShape<Output>>
  : AsyncIterableIterator<MessageShape<Output>>;

type ClientMethod<M extends MethodShape> = M["methodKind"] extends "unary" | "server_streaming"
  ? (request?: MessageInput<M["input"]>, options?: CallOptions) => Returned<M["methodKind"], M["output"]>
  : (
      requests: Stream<MessageInput<M["input"]>>,
      options?: CallOptions,
    ) => Returned<M["methodKind"], M["output"]>;

type DynamicInput = DynamicMessage | Stream<DynamicMessage>;

/** Without generated types, whether a call is awaited or iterated is for its caller to know. */
type DynamicResult = Promise<DynamicMessage> & AsyncIterableIterator<DynamicMessage>;

/**
 * One signature, written twice and generic. The compiler ignores the type parameters of overloads when it compares
 * them, so a typed method fits here, and a typed client or server can be kept in a plain `RpcClient` or `RpcServer`.
 */
interface DynamicMethod {
  <In extends DynamicInput, Out extends DynamicResult>(input?: In, options?: CallOptions): Out;
  <In extends DynamicInput, Out extends DynamicResult>(input?: In, options?: CallOptions): Out;
}

/** A function per method of a service. */
export type ServiceClient<S extends DescService> = IfDynamic<
  S,
  Readonly<Record<string, DynamicMethod>>,
  { readonly [Name in keyof S["method"]]: ClientMethod<S["method"][Name]> }
>;

export function serviceClient(
  caller: Caller,
  service: DescService,
  apiVersion: ApiVersion | undefined,
): object {
  const identity =
    apiVersion === undefined
      ? caller.identity
      : { ...caller.identity, api_version: String(versionRange(apiVersion).current) };
  return Object.fromEntries(
    service.methods.map((method) => {
      const call = streamsResponses(method) ? callForMany : callForOne;
      // A large API has hundreds of methods, of which a program calls a few.
      let remote: RemoteMethod | undefined;
      const invoke = (input: unknown = {}, options: CallOptions = {}, third?: unknown): unknown => {
        // Thrown rather than rejected: whoever passes a callback is not looking at the promise.
        if (typeof options === "function" || typeof input === "function" || typeof third === "function")
          throw new TypeError(
            `${method.localName} takes no callback: ${streamsResponses(method) ? "loop over its responses with for await" : "await its result"}`,
          );
        remote ??= remoteMethod(caller, method, identity);
        return call(remote, input, options);
      };
      return [method.localName, invoke];
    }),
  );
}
