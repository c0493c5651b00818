#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { grpckitVersion } from "../files/package.ts";
import { failureText } from "./failure-text.ts";
import { styled } from "./terminal.ts";
import { UsageError } from "./usage-error.ts";

/** In the order of `--help`. Each imports its heavy code only when it runs. */
const commands = new Map<string, () => Promise<{ register(program: Command): void }>>([
  ["init", () => import("./commands/init.ts")],
  ["build", () => import("./commands/build.ts")],
  ["clean", () => import("./commands/clean.ts")],
  ["breaking", () => import("./commands/breaking.ts")],
  ["protoc", () => import("./commands/protoc.ts")],
  ["serve", () => import("./commands/serve.ts")],
  ["list", () => import("./commands/list.ts")],
  ["describe", () => import("./commands/describe.ts")],
  ["call", () => import("./commands/call.ts")],
  ["info", () => import("./commands/info.ts")],
  ["config", () => import("./commands/config.ts")],
  ["log", () => import("./commands/log.ts")],
  ["events", () => import("./commands/events.ts")],
  ["health", () => import("./commands/health.ts")],
  ["shutdown", () => import("./commands/shutdown.ts")],
  ["ui", () => import("./commands/ui.ts")],
  ["store", () => import("./commands/store.ts")],
]);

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
  // A command that is named needs no other. Help, and the advice on a misspelt name, need them all.
  const named = commands.get(process.argv[2] ?? "");
  const needed = named ? [named] : [...commands.values()];
  for (const command of await Promise.all(needed.map((load) => load()))) command.register(program);
  await program.parseAsync();
} catch (error) {
  process.exitCode = await report(error);
}
