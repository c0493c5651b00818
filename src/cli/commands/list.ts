import type { Command } from "commander";
import { addSchemaOptions, withExamples } from "../arguments.ts";
import { addressHelp } from "../connection-flags.ts";
import { untilInterrupted } from "../interrupt.ts";

export function register(program: Command): void {
  const command = program
    .command("list")
    .description("list the services and methods of any gRPC server")
    .argument("[address]", `${addressHelp}; not needed with --proto`)
    .argument("[service]", "list only this one");
  withExamples(
    addSchemaOptions(command),
    "grpckit list localhost:54321",
    "grpckit list localhost:54321 Greeter --json",
    "grpckit list --proto proto",
  ).action(async () => {
    const { list } = await import("../remote/inspect.ts");
    await untilInterrupted((signal) => list(command, signal));
  });
}
