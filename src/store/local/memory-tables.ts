import { randomUUID } from "node:crypto";
import { type EventTables, noTotals } from "./event-tables.ts";

/** Event tables that last as long as the process. */
export function memoryTables(): EventTables {
  // One character a byte: a short string is a fraction of the size of a typed array, and pins no pool.
  const kept = new Map<number, string>();
  return {
    logId: randomUUID(),
    found: { totals: noTotals, queues: [] },
    event(sequence) {
      const text = kept.get(sequence);
      return text === undefined ? undefined : Buffer.from(text, "latin1");
    },
    sizeOf: (sequence) => kept.get(sequence)?.length ?? 0,
    async commit({ before, after, events }) {
      for (const [index, { buffer, byteOffset, length }] of events.entries()) {
        kept.set(before.last + index + 1, Buffer.from(buffer, byteOffset, length).toString("latin1"));
      }
      for (let sequence = before.dropped + 1; sequence <= after.dropped; sequence++) kept.delete(sequence);
    },
    close: async () => kept.clear(),
  };
}
