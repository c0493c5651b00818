import type { Command } from "commander";
import { addRemoteOptions, withExamples } from "../arguments.ts";
import { addressHelp } from "../connection-flags.ts";

export function register(program: Command): void {
  const command = program
    .command("health")
    .description("ask any gRPC server whether it is serving; exits with 1 if not")
    .argument("<address>", addressHelp)
    .argument("[service]", "a service's full name (default: the whole server)")
    .option("--watch", "print every change");
  withExamples(
    addRemoteOptions(command, "call"),
    "grpckit health localhost:54321 --wait 30s",
    "grpckit health localhost:54321 hello.Greeter --watch",
  ).action(async (_: string, service = "") => {
    const { checkHealth } = await import("../operate/health.ts");
    await checkHealth(command, service);
  });
}
