import type { Command } from "commander";
import { addSchemaOptions, repeated, withExamples } from "../arguments.ts";
import { addressHelp } from "../connection-flags.ts";
import { untilInterrupted } from "../interrupt.ts";

export function register(program: Command): void {
  const command = program
    .command("call")
    .description("call a method of any gRPC server, in JSON")
    .argument("<address>", addressHelp)
    .argument("<method>", "pkg.Service/Method, or the end of that")
    .option("-d, --data <json>", "the requests: JSON, @FILE, or @- for stdin; may be repeated", repeated)
    .option("--idempotent", "the call may run twice, so it can be retried (default: as its schema says)")
    .option("--emit-defaults", "also print fields that have their default value")
    .option("-v, --verbose", "print headers and trailers on stderr");
  withExamples(
    addSchemaOptions(command),
    `grpckit call localhost:54321 hello.Greeter/SayHello -d '{"name": "Ada"}'`,
    "grpckit call localhost:54321 Greeter/Chat < requests.jsonl",
    'grpckit call localhost:54321 SayHello --proto proto -d @request.json -H "trace: 7" -t 2s',
  ).action(async (address: string, method: string) => {
    const { call } = await import("../remote/call.ts");
    await untilInterrupted((signal) => call(address, method, command, signal));
  });
}
