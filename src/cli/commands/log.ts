import type { Command } from "commander";
import { actionArgument, operatingCommand, withExamples } from "../arguments.ts";

export function register(program: Command): void {
  const levels = "debug, info, warning, error, critical, on or off";
  const command = operatingCommand(program, "log", "read and change a running server's log levels")
    .addArgument(actionArgument(["get", "set", "reset"]))
    .argument("[loggers...]", `names; for set, NAME=LEVEL with ${levels}`);
  withExamples(
    command,
    "grpckit log localhost:54321 get",
    "grpckit log localhost:54321 set root=warning GreeterManager=debug",
    "grpckit log localhost:54321 reset root",
  ).action(async (_: string, action: string, args: string[]) => {
    const { runLog } = await import("../operate/log.ts");
    await runLog(command, action, args);
  });
}
