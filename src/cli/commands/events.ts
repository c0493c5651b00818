import { type Command, InvalidArgumentError } from "commander";
import { actionArgument, operatingCommand, withExamples } from "../arguments.ts";

export function register(program: Command): void {
  const command = operatingCommand(program, "events", "listen to, send and inspect a server's events")
    .addArgument(actionArgument(["listen", "send", "inspect"]))
    .argument(
      "[arguments...]",
      "for listen, the events wanted; for send, an event and its NAME=VALUE properties",
    )
    .option("-n, --count <number>", "stop listening after this many events", positive)
    .option("--resume <queue>", "go on with a queue that was listened to before", positive);
  withExamples(
    command,
    "grpckit events localhost:54321 listen ORDER_PLACED --json",
    "grpckit events localhost:54321 send ORDER_PLACED id=7 total=12.50",
    "grpckit events localhost:54321 inspect",
  ).action(async (_: string, action: string, args: string[]) => {
    const { runEvents } = await import("../operate/events.ts");
    await runEvents(command, action, args);
  });
}

function positive(text: string): number {
  if (/^[1-9]\d{0,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number above zero.");
}
