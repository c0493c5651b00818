import { setTimeout } from "node:timers/promises";
import { loadSchemaSync, RpcClient } from "grpckit";
import { schemaPath, streamLength, verify } from "../work.ts";
import type { BenchClient } from "./client-work.ts";
import { obey } from "./commands.ts";

const bench = loadSchemaSync(schemaPath).service("Bench");
const client = RpcClient.create({ host: "127.0.0.1", port: Number(process.argv[2]), services: { bench } });

await obey({
  /** Reads `Down`, and rests after each megabyte for longer than the server needs to make one. */
  async read(megabytes: number): Promise<void> {
    const text = "x".repeat((megabytes * 1e6) / streamLength);
    let count = 0;
    for await (const reply of (client.bench as unknown as BenchClient).down({ text })) {
      verify(reply.text === text, "a streamed reply");
      if (++count % (streamLength / megabytes) === 0) await setTimeout(5);
    }
    verify(count === streamLength, "a stream's length");
  },
});
