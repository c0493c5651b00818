import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { rpcItems } from "../config/rpc-items.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import type { Pipeline } from "../server/pipeline.ts";
import { WebTransport } from "../transport/serve/web-transport.ts";
import { WebDoor } from "../web/door.ts";
import { Origins } from "../web/origins.ts";
import { Router } from "../web/router.ts";
import type { Resources } from "./resources.ts";
import type { WebOptions } from "./web-options.ts";

/** The web protocols for a pipeline that has all its routes. Only a server that has them on loads this file. */
export function openWeb(
  { origins = [], fallback }: WebOptions,
  host: string | undefined,
  { settings, logs }: Resources,
  pipeline: Pipeline,
): WebTransport {
  const door = new WebDoor({
    router: routerFor(pipeline, settings.of(rpcItems.maxMessageDepth).intVal),
    origins: new Origins(origins, host),
    fallback,
    logger: logs.forManager("RpcServer"),
    onCall: (call) => pipeline.accept(call),
  });
  return new WebTransport(settings.of(rpcItems.maxMetadataSize).intVal, (exchange) => door.take(exchange));
}

function routerFor(pipeline: Pipeline, maxDepth: number): Router {
  const served = [...new Set(Array.from(pipeline.routes, ({ owner }) => owner))];
  const services = served.map(({ service }) => service);
  const described = served.filter(({ kind }) => kind !== "built-in").map(({ service }) => service);
  try {
    return new Router({ services, described, maxDepth });
  } catch (cause) {
    throw new RpcException(messageOf(cause), ResultCode.ERROR_MODEL_INVALID, { cause });
  }
}
