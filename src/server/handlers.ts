import type { DescMessage, DescMethod, DescService, MessageShape } from "@bufbuild/protobuf";
import type { MessageInput } from "../codec/message-input.ts";
import type { ServerCall } from "../core/call.ts";
import type { DynamicMessage, IfDynamic } from "../core/dynamic.ts";
import type { ManagerHooks } from "./manager.ts";

type MethodShape = Pick<DescMethod, "methodKind" | "input" | "output">;

type Requests<M extends MethodShape> = M["methodKind"] extends "unary" | "server_streaming"
  ? MessageShape<M["input"]>
  : AsyncIterable<MessageShape<M["input"]>>;

type Responses<Kind, Output extends DescMessage> = Kind extends "unary" | "client_streaming"
  ? MessageInput<Output> | Promise<MessageInput<Output>>
  : AsyncIterable<MessageInput<Output>> | Iterable<MessageInput<Output>>;

type Handler<M extends MethodShape> = (
  input: Requests<M>,
  call: ServerCall,
) => Responses<M["methodKind"], M["output"]>;

/** Without generated types, whether the input is a message or a stream is for the handler to know. */
type DynamicHandler = (input: DynamicMessage & AsyncIterable<DynamicMessage>, call: ServerCall) => unknown;

type MethodHandlers<S extends DescService> = { [Name in keyof S["method"]]?: Handler<S["method"][Name]> };

type DynamicHandlers = Record<string, DynamicHandler> | object;

/** What serves a service: a function per method, by its local name. One left out is UNIMPLEMENTED. */
export type Handlers<S extends DescService> = IfDynamic<S, DynamicHandlers, MethodHandlers<S> & ManagerHooks>;

/** `Handlers` of which none may be left out, so that a new rpc without one is a compile error. */
export type AllHandlers<S extends DescService> = IfDynamic<
  S,
  DynamicHandlers,
  Required<MethodHandlers<S>> & ManagerHooks
>;

type SomeHandler<S extends DescService> = {
  [Name in keyof S["method"]]: Record<Name, unknown>;
}[keyof S["method"]];

/** `Handlers`, of which hooks alone are not enough. */
export type ManagerOf<S extends DescService> = IfDynamic<
  S,
  DynamicHandlers,
  MethodHandlers<S> | (MethodHandlers<S> & ManagerHooks & SomeHandler<S>)
>;
