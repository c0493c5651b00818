import { createHash, timingSafeEqual } from "node:crypto";
import { BlockList, isIP } from "node:net";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import type { ServerCall } from "../core/call.ts";
import { checkedToken } from "../core/metadata.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { StatusCode } from "../core/status.ts";
import { forwardedForKey, inProcessAddress, unixPeerAddress } from "../transport/wire.ts";
import { forwardedAddresses } from "./forwarding-headers.ts";

/** What a proxy, ours or Python's, appends to the `client` metadata. */
export const proxiedMark = "(proxied)";

type Caller = Pick<ServerCall, "peer" | "metadata">;

/** The addresses that a call has come through by grpckit's and Python's proxies, the peer's last. */
export function callerChain({ peer, metadata }: Caller): string[] {
  const lists = metadata.getAll(forwardedForKey);
  const earlier = lists.length > 0 ? lists.join(",").split(",") : [];
  // Python's proxy does not say whom it speaks for.
  const unnamed =
    earlier.length === 0 && metadata.getAll("client").some((name) => name.includes(proxiedMark));
  return [...(unnamed ? ["unknown"] : earlier.map((address) => address.trim())), peer.address];
}

/** Every address behind a call, by proxies of any kind. The first is the farthest. */
export function addressesBehind(call: Caller): string[] {
  return [...forwardedAddresses(call.metadata), ...callerChain(call)];
}

/** Decides who may administer a server. */
export class Access {
  readonly #tokenDigest: Buffer | undefined;
  readonly #allowed = new BlockList();
  #allowsUnix = false;

  /** Takes the values of `rpc-admin-token` and `rpc-admin-allow`. */
  constructor(token: string, allow: string) {
    this.#tokenDigest = token ? digest(checkedToken("rpc-admin-token", token)) : undefined;
    // With a token there may be a sidecar, behind which every caller is local.
    const ranges = allow.trim() || (token ? "none" : `127.0.0.0/8 ::1 ${unixPeerAddress}`);
    if (ranges.toLowerCase() === "none") return;
    for (const range of ranges.split(/[\s,]+/)) if (range) this.#allow(range);
  }

  trusts(call: Caller): boolean {
    if (call.peer.address === inProcessAddress && !call.metadata.has(forwardedForKey)) return true;
    return this.#hasToken(call) || addressesBehind(call).every((address) => this.#allows(address));
  }

  /** Tells a stranger what would let it in. */
  refusal(path: string, call: Caller): RpcException {
    const address = addressesBehind(call).find((hop) => !this.#allows(hop)) ?? "";
    const advice = `Send the server's rpc-admin-token as a bearer token${
      isIP(address) || address === unixPeerAddress
        ? `, or add ${address} to its rpc-admin-allow.`
        : ". Its rpc-admin-allow cannot apply, as the call came through a proxy or a browser that names no address."
    }`;
    return RpcException.status(StatusCode.PERMISSION_DENIED, `${path} is for trusted callers. ${advice}`);
  }

  #hasToken({ metadata }: Caller): boolean {
    const [, offered] = /^bearer +(.+)$/i.exec(metadata.get("authorization") ?? "") ?? [];
    // Digests have one length, so the time taken tells nothing of the token's.
    return (
      !!this.#tokenDigest && offered !== undefined && timingSafeEqual(digest(offered), this.#tokenDigest)
    );
  }

  #allows(address: string): boolean {
    const family = isIP(address);
    return family
      ? this.#allowed.check(address, family === 4 ? "ipv4" : "ipv6")
      : address === inProcessAddress || (address === unixPeerAddress && this.#allowsUnix);
  }

  #allow(range: string): void {
    if (range === unixPeerAddress) {
      this.#allowsUnix = true;
      return;
    }
    const [, address = "", bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
    const family = isIP(address);
    const most = family === 4 ? 32 : 128;
    if (!family || Number(bits ?? most) > most) {
      const message = `rpc-admin-allow: "${range}" is neither an IP address nor a range such as 10.0.0.0/8`;
      throw new RpcException(message, ResultCode.ERROR_PARAM_INVALID);
    }
    this.#allowed.addSubnet(address, Number(bits ?? most), family === 4 ? "ipv4" : "ipv6");
  }
}

function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
