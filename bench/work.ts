// What is sent: the calls of bench.proto and their messages.
export const schemaPath = "bench/bench.proto";

/** How many calls are in flight at once. */
export const inFlight = 64;

/** How often `Down` repeats its request. */
export const streamLength = 100_000;

/** The version that callers offer, so that servers which check one have something to do. */
export const apiVersion = 1;

/** How our server differs from its defaults. */
export interface ServerVariant {
  /** How many middleware it has, each of which only passes the call on. */
  readonly middleware?: number;
  /** Whether it serves validated.proto, and enforces its rules. */
  readonly validation?: boolean;
  readonly settings?: Record<string, string>;
}

export const ping = { text: "hello" };

/** An `Order`. Libraries differ in how a 64-bit integer is written. */
export function order(int64: (value: number) => unknown): Record<string, unknown> {
  return {
    id: "order-000123",
    createdMs: int64(1_766_200_000_000),
    state: 2,
    lines: Array.from({ length: 20 }, (_, index) => ({
      sku: `SKU-${1000 + index}`,
      title: `A reasonably named product ${index}`,
      quantity: index + 1,
      priceCents: int64(1999 + index),
      weight: 0.1 + index / 4,
      tags: ["new", "sale"],
    })),
    labels: { region: "eu-west", channel: "web", tier: "gold" },
    signature: Buffer.alloc(32, 7),
  };
}

export const event = { name: "order-paid", properties: [{ name: "id", value: "order-000123" }] };

/** What `Down` sends. */
export function* repeated<Message>(message: Message): Iterable<Message> {
  for (let sent = 0; sent < streamLength; sent++) yield message;
}

/** Throws unless a reply is what it should be. */
export function verify(right: boolean, what: string): void {
  if (!right) throw new Error(`wrong result: ${what}`);
}
