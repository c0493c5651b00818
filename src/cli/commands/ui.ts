import { once } from "node:events";
import { type Command, InvalidArgumentError } from "commander";
import { includeOption, repeated, type SchemaFlags, withExamples } from "../arguments.ts";
import { connectionOf } from "../connection.ts";
import { addConnectionOptions, addressHelp } from "../connection-flags.ts";
import { untilInterrupted } from "../interrupt.ts";
import { inFlags } from "../option-names.ts";
import { note, print } from "../output.ts";
import { UsageError } from "../usage-error.ts";

/** Adds `grpckit ui`. */
export function register(program: Command): void {
  const command = program
    .command("ui")
    .description("call, watch and operate a server in the browser")
    .argument("<address>", addressHelp)
    .option("-p, --port <port>", "the page's port, on 127.0.0.1 (default: a free one)", portOf)
    .option("--proto <path>", "a .proto file, a folder or a descriptor set, in place of reflection", repeated)
    .addOption(includeOption());
  withExamples(
    addConnectionOptions(command),
    "grpckit ui localhost:54321",
    "grpckit ui grpcs://orders.internal:443 --token-file admin.token",
    "grpckit ui localhost:50051 --proto proto --port 8080",
  ).action(async (address: string, { port, proto, include }: SchemaFlags & { port?: number }) => {
    if (include && !proto) throw new UsageError("-I needs --proto");
    const connection = connectionOf(address, command);
    const [{ startConsole }, { loadSchema }] = await Promise.all([
      import("../../console/console-server.ts"),
      import("../../schema/load.ts"),
    ]);
    const schema = proto && (await loadSchema(proto, { includeDirs: include, comments: true }));
    await untilInterrupted(async (signal) => {
      const interrupted = once(signal, "abort");
      await using running = await startConsole({ connection, schema, port, reword: inFlags });
      note(`The console for ${address} is at this link, which holds its token. Ctrl-C stops it.`);
      await print(running.url);
      await interrupted;
    }, 0);
  });
}

function portOf(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("Expected a number from 0 to 65535.");
}
