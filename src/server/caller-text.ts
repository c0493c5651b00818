import type { ServerCall } from "../core/call.ts";
import { formatAddress } from "../transport/address.ts";

/** Who is calling, for people: the address is ours to know, the rest is what the caller says. */
export function callerText(
  { peer, metadata }: Pick<ServerCall, "peer" | "metadata">,
  mask: (text: string) => string,
): string {
  const { address, port } = peer;
  const claims = ["client", "user", "host", "x-forwarded-for"].flatMap((key) => {
    const value = metadata.get(key);
    return value ? [`${key}=${mask(value).slice(0, 100)}`] : [];
  });
  return [port === 0 ? address : formatAddress({ host: address, port }), ...claims].join(" ");
}
