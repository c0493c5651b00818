#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { grpckitVersion } from "../files/package.ts";
import { safeText, styled } from "./terminal.ts";
import { UsageError } from "./usage-error.ts";

/** In the order of `--help`. Each imports its heavy code only when it runs. */
const commands: Promise<{ register(program: Command): void }>[] = [
  // One line per command: import("./commands/NAME.ts"),
  import("./commands/build.ts"),
  import("./commands/clean.ts"),
  import("./commands/protoc.ts"),
];

/** Reports a failure, never with a stack, and gives the exit code. */
function report(error: unknown): number {
  // Commander has printed its own message by now.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const message = error instanceof Error ? error.message : String(error);
  process.stderr.write(`${styled("red", "error:", process.stderr)} ${safeText(message)}\n`);
  return error instanceof UsageError ? 2 : 1;
}

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  process.exit(error.code === "EPIPE" ? 0 : report(error));
});
process.stderr.on("error", () => {});

const program = new Command("grpckit")
  .description("Build, serve, call and operate gRPC services.")
  .version(grpckitVersion)
  .enablePositionalOptions()
  .exitOverride();

try {
  for (const command of await Promise.all(commands)) command.register(program);
  await program.parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
