import { setTimeout as sleep } from "node:timers/promises";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { within } from "../base/timers.ts";
import { rpcItems } from "../config/rpc-items.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import type { Assembly } from "./assemble.ts";

/** A stream may never end by itself, so it gets only a moment to. */
const streamGraceMs = 1000;

/** Stops serving, in steps that are each bounded in time. */
export async function drain(
  { resources, pipeline, listener, roster, health }: Assembly,
  announce: boolean,
): Promise<void> {
  const { settings, logs, store } = resources;
  health.enter("draining");
  // Load balancers need time to see that, while calls are still served.
  const delayMs = settings.of(rpcItems.shutdownDelay).floatVal * 1000;
  const graceMs = settings.of(rpcItems.shutdownGrace).floatVal * 1000;
  store.announceClose?.(delayMs + graceMs);
  if (announce && delayMs > 0) await sleep(delayMs);

  const untilMs = performance.now() + graceMs;
  const leftMs = (): number => Math.max(untilMs - performance.now(), 0);
  const stopping = RpcException.status(StatusCode.UNAVAILABLE, "the server is shutting down");
  // Calls that are on their way are still served: not every client could send them again.
  await within(leftMs(), listener.stopAccepting());
  pipeline.acceptOnly("own calls");
  pipeline.interrupt(stopping, ({ route }) => route.owner.loading !== undefined);
  roster.abandonLoading();
  await roster.shutDown((hook) => within(Math.max(leftMs(), streamGraceMs), hook));

  await within(Math.min(streamGraceMs, leftMs()), pipeline.idle());
  const streamEnd = new RpcException(stopping.message, ResultCode.ERROR_STREAM_SHUTDOWN);
  pipeline.interrupt(streamEnd, ({ method }) => method.methodKind !== "unary");
  if (!(await within(leftMs(), pipeline.idle()))) {
    const late = [...new Set(pipeline.pendingCalls.map(({ method }) => method))].join(", ");
    logs.get("RpcServer").warning(`rpc-shutdown-grace is over, so calls are cut short: ${late}`);
  }
  pipeline.acceptOnly("none");
  pipeline.interrupt(stopping);
  await listener.close(leftMs());
}
