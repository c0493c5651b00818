// The part of a client's options that concerns its connections, checked and with its defaults.
import { atLeast, checkKnownOptions } from "../base/known-options.ts";
import { usableMemory } from "../base/usable-memory.ts";
import { messageOf } from "../core/rpc-exception.ts";
import type { ClientTls } from "../core/tls.ts";
import { addressOf, checkedAuthority, parseTarget, type SocketAddress } from "../transport/address.ts";
import type { ChannelOptions } from "../transport/dial/network-channel.ts";
import { proxyChoice } from "../transport/dial/proxy-choice.ts";
import type { MessageLimits, SizeLimit } from "../transport/size.ts";
import type { RpcClientOptions } from "./options.ts";

type Options = Omit<RpcClientOptions, "services">;

export const defaultMaxMessageSize: number = 16 * 1024 * 1024;

/** Node's timers hold no more. */
const longestMs = 2 ** 31 - 1;

export function channelOptions(options: Options): ChannelOptions {
  const { tls, logger, connectTimeoutMs = 20_000, keepaliveMs = 330_000, idleTimeoutMs = 120_000 } = options;
  if (tls !== undefined) checkTls(tls);
  return {
    addresses: addressesOf(options),
    authority: checkedAuthority(options.authority),
    proxyFor: proxyChoice(options.httpProxy),
    tls,
    limit: messageLimits(options).receive,
    connectTimeoutMs: Math.min(atLeast(1, "connectTimeoutMs", connectTimeoutMs), longestMs),
    keepaliveMs: Math.min(atLeast(1, "keepaliveMs", keepaliveMs), longestMs),
    idleTimeoutMs: Math.min(atLeast(1, "idleTimeoutMs", idleTimeoutMs), longestMs),
    warn: (message) => (logger ? logger.warning(message) : process.emitWarning(message)),
  };
}

/** Each limit is named after the option that set it. */
export function messageLimits(options: Options): MessageLimits {
  const both = atLeast(1, "maxMessageSize", options.maxMessageSize ?? defaultMaxMessageSize);
  const limit = (name: "maxSendSize" | "maxReceiveSize"): SizeLimit => {
    const own = options[name];
    if (own === undefined) return { bytes: both, name: "the client's maxMessageSize" };
    return { bytes: atLeast(1, name, own), name: `the client's ${name}` };
  };
  return { send: limit("maxSendSize"), receive: limit("maxReceiveSize") };
}

/** Ordinary records take up to some 30 times their encoded size. A client that takes larger messages gets more. */
export function responseMemory(options: Options): number {
  const ample = 32 * Math.max(messageLimits(options).receive.bytes, defaultMaxMessageSize);
  return atLeast(
    1,
    "maxResponseMemory",
    options.maxResponseMemory ?? Math.floor(Math.min(ample, usableMemory() / 2)),
  );
}

function checkTls(tls: ClientTls): void {
  if (typeof tls !== "object" || tls === null) throw new TypeError("tls must be an object, such as {}");
  checkKnownOptions("tls", tls, { ca: true, cert: true, key: true, serverName: true, verify: true });
  const { serverName, verify } = tls;
  if (verify !== undefined && typeof verify !== "boolean")
    throw new TypeError(`tls.verify must be true or false, not ${JSON.stringify(verify)}`);
  if (serverName !== undefined && typeof serverName !== "string")
    throw new TypeError("tls.serverName must be a host's name");
}

function addressesOf({ addresses, host, port }: Options): SocketAddress[] {
  if (addresses === undefined) return [addressOf(host ?? "localhost", port ?? 54321)];
  if (host !== undefined || port !== undefined)
    throw new TypeError("give addresses, or host and port, not both");
  if (!Array.isArray(addresses) || addresses.some((address) => typeof address !== "string"))
    throw new TypeError('addresses must be a list, such as ["localhost:54321"]');
  if (addresses.length === 0) throw new TypeError("addresses is empty");
  try {
    return addresses.flatMap(parseTarget);
  } catch (cause) {
    throw new TypeError(`addresses: ${messageOf(cause)}`, { cause });
  }
}
