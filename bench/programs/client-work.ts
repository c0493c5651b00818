// What the clients are made to do. Each command gives the replies a second.
import { inFlight, ping, streamLength, verify } from "../work.ts";

/** `Bench`, as either library offers it. */
export interface BenchClient {
  small(request: object): Promise<{ text?: unknown }>;
  medium(request: object): Promise<{ lines?: unknown }>;
  down(request: object): AsyncIterable<{ text?: unknown }>;
}

/** Keeps some calls going for a time. Each gives the number of replies that it has checked. */
export async function rateOf(
  callers: number,
  durationMs: number,
  call: () => Promise<number>,
): Promise<number> {
  const startedMs = performance.now();
  let replies = 0;
  const caller = async (): Promise<void> => {
    while (performance.now() - startedMs < durationMs) {
      const count = await call();
      replies += count;
    }
  };
  await Promise.all(Array.from({ length: callers }, caller));
  return (1000 * replies) / (performance.now() - startedMs);
}

export function clientWork(
  client: BenchClient,
  order: object,
): Record<"small" | "medium" | "stream", (durationMs: number) => Promise<number>> {
  return {
    small: (durationMs) =>
      rateOf(inFlight, durationMs, async () => {
        verify((await client.small(ping)).text === ping.text, "a small reply");
        return 1;
      }),
    medium: (durationMs) =>
      rateOf(inFlight, durationMs, async () => {
        const lines = (await client.medium(order)).lines as { sku: string }[];
        verify(lines[19]?.sku === "SKU-1019", "a medium reply");
        return 1;
      }),
    stream: (durationMs) =>
      rateOf(1, durationMs, async () => {
        let count = 0;
        for await (const { text } of client.down(ping)) if (text === ping.text) count++;
        verify(count === streamLength, "a stream's replies");
        return count;
      }),
  };
}
