// Where a server listens, and what it allows its connections, from its options and settings.
import { readFileSync } from "node:fs";
import { checkKnownOptions } from "../base/known-options.ts";
import { usableMemory } from "../base/usable-memory.ts";
import type { Config } from "../config/config.ts";
import { expandHome } from "../config/folders.ts";
import { rpcItems } from "../config/rpc-items.ts";
import { messageOf } from "../core/rpc-exception.ts";
import { parseTarget, type UnixAddress, unixAddressOf } from "../transport/address.ts";
import { isCompression } from "../transport/grpc/compression.ts";
import type { UnixBinding } from "../transport/serve/bind-unix.ts";
import type { ListenerOptions } from "../transport/serve/listener.ts";
import { numberIfSet, type Resources } from "./resources.ts";
import type { RpcServerOptions } from "./server-options.ts";

/** Roughly what a connection takes of a process's memory, with some calls on it. */
const bytesPerConnection = 128 * 1024;

export function listenerOptions(
  { host, port = 54321, unixSocket }: RpcServerOptions,
  { settings, security, limits, memory, logs }: Resources,
): Omit<ListenerOptions, "onCall"> {
  const durationMs = (item: Config): number => settings.of(item).floatVal * 1000 || Infinity;
  const compression = settings.of(rpcItems.compression).strVal;
  return {
    host,
    port,
    unixSocket: unixSocket === undefined ? undefined : unixBindingOf(unixSocket),
    tls: security.inbound,
    limit: limits.receive,
    memory,
    compression: isCompression(compression) ? compression : undefined,
    maxMetadataSize: settings.of(rpcItems.maxMetadataSize).intVal,
    maxConnections: numberIfSet(settings, rpcItems.maxConnections) ?? affordableConnections(),
    maxAgeMs: durationMs(rpcItems.maxConnectionAge),
    maxIdleMs: durationMs(rpcItems.maxConnectionIdle),
    logger: logs.forManager("RpcServer"),
  };
}

function unixBindingOf(option: NonNullable<RpcServerOptions["unixSocket"]>): UnixBinding {
  const full = typeof option === "object" && option !== null ? option : { path: option };
  checkKnownOptions("unixSocket", full, { path: true, mode: true });
  const { path, mode = 0o600 } = full;
  if (typeof path !== "string") throw new TypeError("unixSocket must be a path, or { path, mode }");
  if (!Number.isInteger(mode) || mode < 0 || mode > 0o777)
    throw new TypeError(`unixSocket.mode must be permissions such as 0o660, not ${JSON.stringify(mode)}`);
  try {
    const [address] = /^unix(-abstract)?:(?!\d+$)/.test(path)
      ? parseTarget(path)
      : [unixAddressOf(expandHome(path))];
    return { ...(address as UnixAddress), mode };
  } catch (cause) {
    throw new TypeError(`unixSocket: ${messageOf(cause)}`, { cause });
  }
}

/** A quarter of the descriptors, and a few more, are left to state, logs and the server's own calls. */
function affordableConnections(): number {
  return Math.max(
    Math.floor(Math.min(0.75 * descriptorLimit() - 32, usableMemory() / bytesPerConnection)),
    8,
  );
}

function descriptorLimit(): number {
  try {
    const [, most] = /^Max open files\s+(\d+)/m.exec(readFileSync("/proc/self/limits", "latin1")) ?? [];
    return Number(most ?? Infinity);
  } catch {
    // Not Linux. This is the least that Node raises its limit to on macOS.
    return 10_240;
  }
}
