#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { grpckitVersion } from "../files/package.ts";
import { failureText } from "./failure-text.ts";
import { styled } from "./terminal.ts";
import { UsageError } from "./usage-error.ts";

/** In the order of `--help`. Each imports its heavy code only when it runs. */
const commands: Promise<{ register(program: Command): void }>[] = [
  import("./commands/init.ts"),
  import("./commands/build.ts"),
  import("./commands/clean.ts"),
  import("./commands/protoc.ts"),
  import("./commands/serve.ts"),
  import("./commands/list.ts"),
  import("./commands/describe.ts"),
  import("./commands/call.ts"),
  import("./commands/info.ts"),
  import("./commands/config.ts"),
  import("./commands/log.ts"),
  import("./commands/events.ts"),
  import("./commands/health.ts"),
  import("./commands/shutdown.ts"),
  import("./commands/ui.ts"),
  import("./commands/store.ts"),
];

/** Reports a failure, never with a stack, and gives the exit code. */
async function report(error: unknown): Promise<number> {
  // Commander has printed its own message by now.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  process.stderr.write(`${styled("red", "error:", process.stderr)} ${await failureText(error)}\n`);
  return error instanceof UsageError ? 2 : 1;
}

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", async (error: NodeJS.ErrnoException) => {
  process.exit(error.code === "EPIPE" ? process.exitCode : await report(error));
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
  process.exitCode = await report(error);
}
