import type { Command } from "commander";
import { addRemoteOptions, includeOption, repeated, withExamples } from "../arguments.ts";
import { untilInterrupted } from "../interrupt.ts";

export function register(program: Command): void {
  const command = program
    .command("breaking")
    .description("find changes that break clients and that no API version declares")
    .argument("[roots...]", ".proto files, or folders of them (default: proto_paths in the settings)")
    .requiredOption("--against <old>", "a git ref, a descriptor set, or the address of a running server")
    .addOption(includeOption())
    .option("--exclude <glob>", "schemas to leave out; may be repeated", repeated)
    .option("--config <file>", "the settings (default: the nearest grpckit.toml or pyproject.toml)")
    .option("--no-config", "use no settings file");
  withExamples(
    addRemoteOptions(command, "call"),
    "grpckit breaking --against origin/main",
    "grpckit breaking proto --against released.binpb --json",
    "grpckit breaking proto --against localhost:54321",
  ).action(async (roots: string[]) => {
    const { breaking } = await import("../breaking/breaking.ts");
    await untilInterrupted((signal) => breaking(roots, command, signal));
  });
}
