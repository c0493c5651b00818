// Decodes and encodes a message that is one large map, and fills a plain object with the same entries.
import { loadSchemaSync, messageType } from "grpckit";
import { schemaPath, verify } from "../work.ts";
import { obey } from "./commands.ts";

/** Milliseconds of CPU for one pass. */
export type MapCosts = Record<"decode" | "encode" | "fill", number>;

const Order = messageType(loadSchemaSync(schemaPath).service("Bench").method.medium?.input as never);

/** Whatever the size, a measurement handles this many entries. */
const entriesInAll = 1_000_000;

function cpuMs(passes: number, work: () => unknown): number {
  globalThis.gc?.();
  const before = process.cpuUsage();
  for (let pass = 0; pass < passes; pass++) work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / passes;
}

function filled(entries: number): Record<string, string> {
  const labels: Record<string, string> = {};
  for (let n = 0; n < entries; n++) labels[`key-${n}`] = "value";
  return labels;
}

await obey({
  costs(entries: number): MapCosts {
    const passes = entriesInAll / entries;
    const fill = cpuMs(passes, () => filled(entries));
    const message = { labels: filled(entries) };
    const bytes = Order.toBinary(message);
    verify(Order.toBinary(Order.fromBinary(bytes)).length === bytes.length, "a map's entries");
    return {
      fill,
      decode: cpuMs(passes, () => Order.fromBinary(bytes)),
      encode: cpuMs(passes, () => Order.toBinary(message)),
    };
  },
});
