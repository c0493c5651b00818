// What reverse proxies say of the caller behind them. Anyone can write it, so it can only take trust away.
import { isIP } from "node:net";
import type { Metadata } from "../core/metadata.ts";

/** Each lists addresses, separated by commas. */
const addressKeys: readonly string[] = [
  "x-forwarded-for",
  "x-original-forwarded-for",
  "x-real-ip",
  "x-client-ip",
  "x-cluster-client-ip",
  "x-envoy-external-address",
  "cf-connecting-ip",
  "fastly-client-ip",
  "fly-client-ip",
  "true-client-ip",
];

/** These show that there is a proxy. With its defaults, Envoy sends no more than that. */
const signOfProxy = /^(via$|forwarded$|x-forwarded-|x-envoy-)/;

/** The addresses that a call's forwarding headers name, with `unknown` for a caller that they do not. */
export function forwardedAddresses(metadata: Metadata): string[] {
  const listed = addressKeys.flatMap((key) => metadata.getAll(key)).flatMap((list) => list.split(","));
  const nodes = [...listed, ...metadata.getAll("forwarded").flatMap(nodesIn)];
  if (nodes.length > 0) return nodes.map(addressOf);
  for (const [key] of metadata) if (signOfProxy.test(key)) return ["unknown"];
  return [];
}

/** The `for` of each proxy in a `Forwarded` header (RFC 7239, section 4). */
function nodesIn(header: string): string[] {
  return header.split(",").flatMap((element) => {
    const nodes = element.split(";").flatMap((pair) => /^\s*for=(.*)$/i.exec(pair)?.[1] ?? []);
    return nodes.length > 0 ? nodes : ["unknown"];
  });
}

/** A node may have quotes, brackets and a port (RFC 7239, section 6). */
function addressOf(node: string): string {
  const bare = node.trim().replace(/^"(.*)"$/, "$1");
  const [, v6, v4] = /^(?:\[(.+)\]|([\d.]+))(?::[\w.-]+)?$/.exec(bare) ?? [];
  const address = v6 ?? v4 ?? bare;
  return isIP(address) ? address : "unknown";
}
