import { randomUUID } from "node:crypto";
import { type EventTables, noTotals } from "./event-tables.ts";

/** Event tables that last as long as the process. */
export function memoryTables(): EventTables {
  // One character a byte: a short string is a fraction of the size of a typed array, and pins no pool.
  const kept = new Map<number, string>();
  return {
    lineage: { id: randomUUID(), ancestors: [] },
    found: { totals: noTotals, queues: [] },
    event: (sequence) => bytesOf(kept.get(sequence)),
    freeze() {
      const frozen = new Map(kept);
      return { event: (sequence) => bytesOf(frozen.get(sequence)), release: () => frozen.clear() };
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

function bytesOf(text: string | undefined): Uint8Array | undefined {
  return text === undefined ? undefined : Buffer.from(text, "latin1");
}
