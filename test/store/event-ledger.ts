import { expect } from "vitest";

/** Keeps account of numbered events from several senders, to hold a listener's story against. */
export class EventLedger {
  #counts = new Map();
  acknowledged = [];

  /** Sends a sender's next event. One that fails may or may not have been stored. */
  async send(client, sender) {
    const count = (this.#counts.get(sender) ?? 0) + 1;
    this.#counts.set(sender, count);
    await client.events.send({ name: `${sender}:${count}` });
    this.acknowledged.push(`${sender}:${count}`);
  }

  /** No gap and no repeat, and every acknowledged event in its sender's order. */
  check(heard) {
    expect(heard.filter((name) => typeof name !== "string")).toEqual([]);
    const numbered = heard.filter((name) => name.includes(":"));
    expect(new Set(numbered).size).toBe(numbered.length);
    const acknowledged = new Set(this.acknowledged);
    for (const sender of this.#counts.keys()) {
      const own = (name) => name.startsWith(`${sender}:`) && acknowledged.has(name);
      expect(numbered.filter(own)).toEqual(this.acknowledged.filter(own));
    }
  }
}
