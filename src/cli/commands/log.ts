import { type Command, InvalidArgumentError } from "commander";
import { actionArgument, operatingCommand, withExamples } from "../arguments.ts";

export function register(program: Command): void {
  const levels = "debug, info, warning, error, critical, on or off";
  const command = operatingCommand(
    program,
    "log",
    "follow a running server's log, and read and change its levels",
  )
    .addArgument(actionArgument(["get", "set", "reset", "tail"]))
    .argument("[loggers...]", `names; for set, NAME=LEVEL with ${levels}`)
    .option("-n, --lines <count>", "for tail: how many earlier lines to start with (default: 20)", lineCount);
  withExamples(
    command,
    "grpckit log localhost:54321 get",
    "grpckit log localhost:54321 set root=warning GreeterManager=debug",
    "grpckit log localhost:54321 reset root",
    "grpckit log localhost:54321 tail GreeterManager",
  ).action(async (_: string, action: string, args: string[]) => {
    const { runLog } = await import("../operate/log.ts");
    await runLog(command, action, args);
  });
}

function lineCount(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number.");
}
