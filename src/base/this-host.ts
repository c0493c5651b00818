import { networkInterfaces } from "node:os";

/** This machine's first IPv4 address that others may reach, found without sending anything. */
export function ownAddress(): string {
  try {
    const all = Object.values(networkInterfaces()).flat();
    return all.find((entry) => entry?.family === "IPv4" && !entry.internal)?.address ?? "127.0.0.1";
  } catch {
    // Some sandboxes forbid the listing.
    return "127.0.0.1";
  }
}
