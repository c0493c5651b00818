import type { Command } from "commander";
import { operatingCommand, withExamples } from "../arguments.ts";
import { durationMs } from "../connection-flags.ts";

export function register(program: Command): void {
  const command = operatingCommand(program, "shutdown", "stop a server gracefully");
  const help = "keep its process for this long afterwards, or for its rpc-shutdown-timeout";
  command.option("--linger [duration]", help, durationMs);
  withExamples(
    command,
    "grpckit shutdown localhost:54321",
    "grpckit shutdown 54321 --linger 10s --token-file token",
  );
  command.action(async () => {
    const { shutDown } = await import("../operate/server.ts");
    await shutDown(command, command.opts().linger);
  });
}
