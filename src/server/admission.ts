import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import type { VersionRange } from "../core/api-version.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { Access } from "./access.ts";
import type { Lane } from "./lane.ts";
import type { ServedCall } from "./served-call.ts";

export interface AdmissionRules {
  readonly access: Access;
  readonly maxStreams: number;
  readonly maxMetadataSize: number;
}

/** The ways into a server that is at its limit on open calls. */
export interface Lanes {
  readonly probes: Lane;
  /** For the unary calls of clients that did not fill it. There is none where the operator has set the limit. */
  readonly bystanders: Lane | undefined;
}

/** A connection with no more open calls than this is not the cause of a full server. */
const fewCalls = 8;

/** So much is part of what any open call costs. The rest is charged, with the objects that are made of it. */
const usualMetadata = 2048;
const metadataWeight = 4;

/** Throws unless a call may go on to middleware and its handler. `openCalls` includes this one. */
export function admit(call: ServedCall, openCalls: number, rules: AdmissionRules, lanes: Lanes): void {
  const { route, wire } = call;
  const { metadataSize, defect } = wire;
  if (defect) throw defect;
  if (metadataSize > rules.maxMetadataSize) {
    const limit = `the server's rpc-max-metadata-size (${rules.maxMetadataSize} bytes)`;
    throw exhausted(`metadata of ${metadataSize} bytes is larger than ${limit}`);
  }
  // An operator must get through to a server that is full.
  if (openCalls > rules.maxStreams && !call.isLocal && !(route.restricted && call.trusted)) {
    if (!laneFor(call, lanes)?.enter(call)) {
      throw exhausted(`the server has as many open calls as rpc-max-streams allows (${rules.maxStreams})`);
    }
  }
  const needsTrust = route.restricted || (route.closedToWeb && call.isFromWeb);
  if (needsTrust && !call.trusted) throw rules.access.refusal(wire.path, call);
  if (metadataSize > usualMetadata && !wire.memory.take(metadataWeight * (metadataSize - usualMetadata))) {
    throw wire.memory.refusal(`${metadataSize} bytes of metadata`);
  }
  if (route.owner.requestLimit) wire.limitRequests(route.owner.requestLimit);
  if (route.owner.versions) checkVersion(wire.header("api_version"), route.owner.versions);
}

function laneFor({ route, method, wire }: ServedCall, { probes, bystanders }: Lanes): Lane | undefined {
  if (route.isProbe) return probes;
  return method.methodKind === "unary" && (wire.connectionCalls ?? 1) <= fewCalls ? bystanders : undefined;
}

function checkVersion(offered: string | undefined, { supported, current }: VersionRange): void {
  if (!offered) return;
  const version = Number(offered);
  if (!Number.isInteger(version)) {
    throw new RpcException("the api_version metadata is not a whole number", ResultCode.ERROR_PARAM_INVALID);
  }
  if (version > current) {
    const message = `the client uses API version ${version}, and the server's newest is ${current}`;
    throw new RpcException(message, ResultCode.ERROR_API_SERVER_TOO_OLD);
  }
  if (version < supported) {
    const message = `the client uses API version ${version}, and the server's oldest is ${supported}`;
    throw new RpcException(message, ResultCode.ERROR_API_CLIENT_TOO_OLD);
  }
}

function exhausted(message: string): RpcException {
  return RpcException.status(StatusCode.RESOURCE_EXHAUSTED, message);
}
