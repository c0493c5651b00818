import type { Command } from "commander";
import { addSchemaOptions, withExamples } from "../arguments.ts";
import { addressHelp } from "../connection-flags.ts";
import { untilInterrupted } from "../interrupt.ts";

export function register(program: Command): void {
  const command = program
    .command("describe")
    .description("show a service, method, message, enum or file as .proto text")
    .argument("[address]", `${addressHelp}; not needed with --proto`)
    .argument("[symbol]", "a full name, the end of one, or a file's name")
    .option("--template", "print only a request to start from");
  withExamples(
    addSchemaOptions(command),
    "grpckit describe localhost:54321 hello.Greeter",
    "grpckit describe localhost:54321 Greeter/SayHello --template > request.json",
    "grpckit describe --proto proto HelloRequest",
  ).action(async () => {
    const { describe } = await import("../remote/inspect.ts");
    await untilInterrupted((signal) => describe(command, signal));
  });
}
