import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import type { VersionRange } from "../core/api-version.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { Access } from "./access.ts";
import type { ProbeLane } from "./probe-lane.ts";
import type { ServedCall } from "./served-call.ts";

export interface AdmissionRules {
  readonly access: Access;
  readonly maxStreams: number;
  readonly maxMetadataSize: number;
}

/** Throws unless a call may go on to middleware and its handler. `openCalls` includes this one. */
export function admit(call: ServedCall, openCalls: number, rules: AdmissionRules, probes: ProbeLane): void {
  const { route, wire } = call;
  const { metadataSize, defect } = wire;
  if (defect) throw defect;
  if (metadataSize > rules.maxMetadataSize) {
    const limit = `the server's rpc-max-metadata-size (${rules.maxMetadataSize} bytes)`;
    throw exhausted(`metadata of ${metadataSize} bytes is larger than ${limit}`);
  }
  // An operator must get through to a server that is full.
  if (openCalls > rules.maxStreams && !call.isLocal && !(route.restricted && call.trusted)) {
    if (route.isProbe) probes.enter(call);
    else throw exhausted(`the server has as many open calls as rpc-max-streams allows (${rules.maxStreams})`);
  }
  const needsTrust = route.restricted || (route.closedToWeb && call.isFromWeb);
  if (needsTrust && !call.trusted) throw rules.access.refusal(wire.path, call);
  if (route.owner.versions) checkVersion(wire.header("api_version"), route.owner.versions);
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
