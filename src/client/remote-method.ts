import type { DescMethod } from "@bufbuild/protobuf";
import { MethodOptions_IdempotencyLevel } from "@bufbuild/protobuf/wkt";
import { type Codec, codecFor } from "../codec/codec.ts";
import { pathOf } from "../core/call.ts";
import { type ResultField, resultFieldOf } from "../core/failure.ts";
import type { Caller } from "./caller.ts";

/** A method of a client, with all that its calls need worked out once. */
export interface RemoteMethod {
  readonly caller: Caller;
  readonly method: DescMethod;
  readonly path: string;
  readonly identity: Readonly<Record<string, string>>;
  readonly input: Codec;
  readonly output: Codec;
  readonly resultField: ResultField | undefined;
  readonly idempotent: boolean;
}

export function remoteMethod(caller: Caller, method: DescMethod, identity = caller.identity): RemoteMethod {
  return {
    caller,
    method,
    identity,
    path: pathOf(method),
    input: codecFor(method.input),
    output: codecFor(method.output),
    resultField: resultFieldOf(method.output),
    idempotent: method.idempotency !== MethodOptions_IdempotencyLevel.IDEMPOTENCY_UNKNOWN,
  };
}
