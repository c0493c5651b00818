import type { Command } from "commander";
import { operatingCommand, withExamples } from "../arguments.ts";

export function register(program: Command): void {
  const command = operatingCommand(program, "info", "show a server's services, their versions and proxies");
  command.argument("[names...]", "show only these services");
  withExamples(command, "grpckit info localhost:54321", "grpckit info 54321 greeter --json");
  command.action(async (_: string, names: string[]) => {
    const { showInfo } = await import("../operate/server.ts");
    await showInfo(command, names);
  });
}
