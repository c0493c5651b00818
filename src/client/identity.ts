import { hostname, userInfo } from "node:os";
import { ownAddress } from "../base/this-host.ts";
import { checkedToken } from "../core/metadata.ts";
import { grpckitVersion } from "../files/package.ts";
import { percentEncode } from "../transport/grpc/headers.ts";
import type { RpcClientOptions } from "./options.ts";

/** The metadata with which a client introduces itself. What is empty is left out. */
export function identityOf({
  name = "",
  identify = true,
  token,
}: Pick<RpcClientOptions, "name" | "identify" | "token">): Record<string, string> {
  const host = identify ? hostname().replaceAll(/[^\w.-]/g, "-") : "";
  const entries = Object.entries({
    "user-agent": `grpckit/${grpckitVersion}`,
    client: percentEncode(name),
    user: identify ? percentEncode(userName()) : "",
    host,
    ip: identify ? ownAddress() : "",
    authorization: token?.trim() ? `Bearer ${checkedToken("token", token)}` : "",
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== ""));
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have a number and no name.
    return "";
  }
}
