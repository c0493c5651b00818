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
    authorization: typeof token === "function" ? "" : authorizationOf(token),
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== ""));
}

/** The `authorization` metadata for a token. Empty for none. */
export function authorizationOf(token: string | undefined): string {
  if (typeof (token ?? "") !== "string")
    throw new TypeError("token must be a string, or a function that gives one");
  return token?.trim() ? `Bearer ${checkedToken("token", token)}` : "";
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have a number and no name.
    return "";
  }
}
