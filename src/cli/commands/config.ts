import type { Command } from "commander";
import { actionArgument, operatingCommand, withExamples } from "../arguments.ts";

export function register(program: Command): void {
  const command = operatingCommand(program, "config", "read and change a running server's settings")
    .addArgument(actionArgument(["get", "set", "reset"]))
    .argument("[settings...]", "names; for set, NAME=VALUE");
  withExamples(
    command,
    "grpckit config localhost:54321 get",
    "grpckit config localhost:54321 set greeting=Hi retries=3",
    "grpckit config localhost:54321 reset greeting",
  ).action(async (_: string, action: string, args: string[]) => {
    const { runConfig } = await import("../operate/config.ts");
    await runConfig(command, action, args);
  });
}
