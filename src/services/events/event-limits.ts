import type { ServerSettings } from "../../config/settings.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { Retention } from "../../store/event-store.ts";
import type { SizeLimit } from "../../transport/size.ts";

/** The `rpc-*` settings that concern events. */
export interface EventLimits {
  readonly maxEventBytes: number;
  readonly maxQueues: number;
  readonly retention: Retention;
  readonly retainMs: number;
  readonly keepAliveMs: number;
}

export function eventLimitsOf(settings: ServerSettings): EventLimits {
  const value = (name: string): number => settings.of(name).floatVal;
  return {
    maxEventBytes: value("rpc-max-event-size"),
    maxQueues: value("rpc-max-event-queues"),
    retention: { count: value("rpc-event-retain-count"), bytes: value("rpc-event-retain-bytes") },
    retainMs: value("rpc-event-retain-timeout") * 1000,
    keepAliveMs: value("rpc-event-keepalive-timeout") * 1000,
  };
}

/** An event a little too large is let in, to be told its exact size. A filter's names each have a few bytes more. */
export function eventRequestLimit(settings: ServerSettings): SizeLimit {
  const { maxEventBytes } = eventLimitsOf(settings);
  return {
    bytes: 3 * maxEventBytes + 64 * 1024,
    name: `what rpc-max-event-size (${maxEventBytes}) leaves room for`,
  };
}

/** The refusal of what would pass a limit. */
export function overLimit(what: string, setting: string, limit: number): RpcException {
  return RpcException.status(StatusCode.RESOURCE_EXHAUSTED, `${what}, and ${setting} is ${limit}`);
}

export function checkEventSize(bytes: number, { maxEventBytes, retention }: EventLimits): void {
  if (bytes > maxEventBytes)
    throw overLimit(`the event has ${bytes} bytes`, "rpc-max-event-size", maxEventBytes);
  if (bytes > retention.bytes) {
    throw overLimit(`the event has ${bytes} bytes`, "rpc-event-retain-bytes", retention.bytes);
  }
}

/** A filter stays in memory for as long as its stream, so it may be no larger than an event. */
export function checkFilterSize(names: readonly string[], { maxEventBytes }: EventLimits): void {
  const bytes = names.reduce((sum, name) => sum + Buffer.byteLength(name), 0);
  if (bytes > maxEventBytes) {
    throw overLimit(`the names to listen for have ${bytes} bytes`, "rpc-max-event-size", maxEventBytes);
  }
}
