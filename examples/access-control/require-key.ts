import { createHash } from "node:crypto";
import { type Middleware, RpcException, type ServerCall, StatusCode } from "grpckit";

/** Probes carry no key. */
const open: readonly string[] = ["grpc.health.v1.Health"];

/** The server itself decides who may use these: see `rpc-admin-token`. */
const administration: readonly string[] = [
  "RpcServerService",
  "ConfigService",
  "LoggerService",
  "grpckit.v1.Diagnostics",
];

/** Lets each API key call the methods that it is granted, such as `EventService/listen`. */
export function requireKey(grants: Record<string, readonly string[]>): Middleware<ServerCall> {
  // Looking a digest up tells a guesser nothing about the keys, however long it takes.
  const byDigest = new Map(Object.entries(grants).map(([key, methods]) => [digest(key), methods]));
  return (call, next) => {
    const service = call.method.parent.typeName;
    if (open.includes(service) || call.peer.address === "in-process") return next(call);
    // Being trusted opens nothing else: without a token, whoever reaches the loopback address is trusted.
    if (call.trusted && administration.includes(service)) return next(call);

    const granted = byDigest.get(digest(call.metadata.get("x-api-key") ?? ""));
    const method = `${service}/${call.method.name}`;
    if (!granted) throw RpcException.status(StatusCode.UNAUTHENTICATED, "send a valid x-api-key");
    if (!granted.includes(method)) {
      throw RpcException.status(StatusCode.PERMISSION_DENIED, `this key may not call ${method}`);
    }
    return next(call);
  };
}

function digest(key: string): string {
  return createHash("sha256").update(key).digest("hex");
}
