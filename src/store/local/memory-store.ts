import { usableMemory } from "../../base/usable-memory.ts";
import type { Store } from "../store.ts";
import { LocalEvents } from "./local-events.ts";
import { memoryTables } from "./memory-tables.ts";

/** The store of a server without a workspace. Nothing is written to disk. */
export function memoryStore(): Store {
  // Kept as text, so that values behave as they do in a file and callers share no objects.
  const texts = new Map<string, string>();
  let events: LocalEvents | undefined;
  return {
    available: true,
    watchAvailability: () => () => {},
    document: (name) => ({
      location: `${name} (in memory)`,
      read: async () => JSON.parse(texts.get(name) ?? "{}"),
      async update(change) {
        const text = JSON.stringify(change(JSON.parse(texts.get(name) ?? "{}")));
        texts.set(name, text);
        return JSON.parse(text);
      },
      watch: () => () => {},
    }),
    async openEvents(retention) {
      // The defaults are for a disk, or a usual heap.
      const bytes = Math.min(retention.bytes, usableMemory() / 8);
      const count = Math.min(retention.count, usableMemory() / 2048);
      events = new LocalEvents(memoryTables(), { bytes, count });
      return events;
    },
    async snapshot() {
      const documents = new Map([...texts].map(([name, text]) => [name, JSON.parse(text)]));
      return { documents, events: await events?.snapshot() };
    },
    close: async () => events?.close(),
  };
}
