import type { DescMessage, DescMethod, DescService } from "@bufbuild/protobuf";

/** grpcio's words for what goes in and what comes out: `unary` or `stream`. */
export function arity(method: DescMethod): ["unary" | "stream", "unary" | "stream"] {
  const { clientStreaming, serverStreaming } = method.proto;
  return [clientStreaming ? "stream" : "unary", serverStreaming ? "stream" : "unary"];
}

/** What grpcio calls a method's first argument. */
export function requestName(method: DescMethod): string {
  return method.proto.clientStreaming ? "request_iterator" : "request";
}

/** Names that Python refuses for a method, or that it would call in place of its own. */
const machinery =
  /^__(class|classcell|classdictcell|debug|del|dict|doc|getattr|getattribute|init|init_subclass|module|name|new|qualname|setattr|slots|weakref)__$/;

/** A method's attribute on stubs and servicers: its name, unless a class could not work with that. */
export function memberName({ name }: DescMethod): string {
  return machinery.test(name) ? `_r_${name}` : name;
}

/** The names from a type's top-level ancestor down to itself. */
export function nestedNames(type: { name: string; parent: DescMessage | undefined }): string[] {
  return type.parent ? [...nestedNames(type.parent), type.name] : [type.name];
}

/** The names that `_pb2_grpc.py` gives to a service's stub, servicer and registration. */
export function serviceNames({ name }: DescService): { stub: string; servicer: string; add: string } {
  return { stub: `${name}Stub`, servicer: `${name}Servicer`, add: `add_${name}Servicer_to_server` };
}

/** The static class has the service's own name, and gives way to `grpc` and to another service's stub. */
export function hasStaticClass(service: DescService): boolean {
  if (service.name === "grpc") return false;
  return !service.file.services.some((other) => Object.values(serviceNames(other)).includes(service.name));
}

/** The options of the static class's methods, in the order of their arguments, with their defaults. */
export const staticOptions = [
  ["options", "()"],
  ["channel_credentials", "None"],
  ["call_credentials", "None"],
  ["insecure", "False"],
  ["compression", "None"],
  ["wait_for_ready", "None"],
  ["timeout", "None"],
  ["metadata", "None"],
] as const;
