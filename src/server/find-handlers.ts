import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { nearest } from "../base/nearest.ts";
import type { ServerCall } from "../core/call.ts";
import type { Logger } from "../core/logger.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { RpcManager } from "./manager.ts";

export type AnyHandler = (input: unknown, call: ServerCall) => unknown;

/** A manager's handlers, bound to it. Having none is an error, and a likely misspelling a warning. */
export function findHandlers(
  service: DescService,
  manager: object,
  logger: Logger,
): Map<DescMethod, AnyHandler> {
  const functions = functionsOf(manager);
  const unused = [...functions.keys()].filter((name) => !Object.hasOwn(service.method, name));
  const handlers = new Map<DescMethod, AnyHandler>();
  const hints: string[] = [];
  for (const method of service.methods) {
    const handler = functions.get(method.localName);
    const similar = handler ? undefined : nearest(method.localName, unused);
    if (handler) handlers.set(method, handler.bind(manager));
    else if (similar) hints.push(`Should "${similar}" be "${method.localName}"?`);
  }
  if (handlers.size === 0 && service.methods.length > 0) {
    const expected = service.methods.map(({ localName }) => localName).join(", ");
    const problem = `the manager of ${service.typeName} has none of its methods (${expected}).`;
    throw new RpcException([problem, ...hints].join(" "), ResultCode.ERROR_MODEL_INVALID);
  }
  for (const hint of hints) logger.warning(`a method of ${service.typeName} is not implemented. ${hint}`);
  return handlers;
}

/** The functions that the application wrote. A method named `State` must not reach `RpcManager.state`. */
function functionsOf(manager: object): Map<string, AnyHandler> {
  const functions = new Map<string, AnyHandler>();
  const bases: unknown[] = [null, Object.prototype, RpcManager.prototype];
  for (let owner = manager; !bases.includes(owner); owner = Object.getPrototypeOf(owner)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (typeof value === "function" && name !== "constructor" && !functions.has(name))
        functions.set(name, value);
    }
  }
  return functions;
}
