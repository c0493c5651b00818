import type { Command } from "commander";
import { BuildReport } from "../build-report.ts";
import { UsageError } from "../usage-error.ts";

/** Adds `grpckit protoc`. Every argument is protoc's, `--help` too. */
export function register(program: Command): void {
  program
    .command("protoc")
    .description("stand in for protoc, or for python -m grpc_tools.protoc")
    .argument("[arguments...]", "protoc's arguments")
    .helpOption(false)
    .allowUnknownOption()
    .passThroughOptions()
    .action(async (words: string[]) => {
      if (words.length === 0) throw new UsageError("give protoc's arguments. --help lists them.");
      const { runAsProtoc } = await import("../../build/protoc/stand-in.ts");
      const report = new BuildReport();
      process.exitCode = runAsProtoc(words, (warning) => report.warn([warning]));
    });
}
