import { type Command, InvalidArgumentError } from "commander";
import { operatingCommand, withExamples } from "../arguments.ts";
import { stateSummary } from "../state-summary.ts";
import { stderrLogger } from "../stderr-logger.ts";
import { safeLine } from "../terminal.ts";
import { UsageError } from "../usage-error.ts";

interface CopyFlags {
  system?: string;
  user?: string;
  config?: [name: string, value: string][];
}

/** Adds `grpckit store backup`, and `grpckit store copy`, which finds NATS by the same settings as a server. */
export function register(program: Command): void {
  const store = program.command("store").description("manage a server's stored state");
  const backup = operatingCommand(
    store,
    "backup",
    "write a running server's state into a folder, as a workspace",
  );
  backup.argument("<folder>", "a new or empty folder").action(async (_address: string, folder: string) => {
    await (await import("../operate/backup.ts")).backUp(backup, folder);
  });
  withExamples(backup, "grpckit store backup localhost:54321 backups/monday --token-file token");
  store
    .command("copy")
    .description("copy a stopped server's workspace into NATS, leaving the workspace as it is")
    .argument("<workspace>", "the workspace folder")
    .option(
      "-c, --config <name=value>",
      "rpc-store-url, or another rpc-store setting; may be repeated",
      withPair,
    )
    .option("--system <path>", "folder of machine-wide defaults")
    .option("--user <path>", "folder of this user's defaults")
    .action(copy);
}

async function copy(workspace: string, { system, user, config = [] }: CopyFlags): Promise<void> {
  const { Settings } = await import("../../config/settings.ts");
  const { expandHome } = await import("../../config/folders.ts");
  const { natsOptions } = await import("../../app/resources.ts");
  const { copyWorkspace } = await import("../../store/copy-workspace.ts");
  const nats = natsOptions(
    new Settings({ folders: { system, user }, cliConfig: Object.fromEntries(config) }),
  );
  if (!nats) throw new UsageError("say where to copy to, with -c rpc-store-url=nats://HOST or RPC_STORE_URL");
  const copied = await copyWorkspace(expandHome(workspace), nats, stderrLogger());
  process.stdout.write(`${safeLine(`copied to the prefix ${nats.prefix}: ${stateSummary(copied)}`)}\n`);
}

function withPair(text: string, earlier: CopyFlags["config"] = []): CopyFlags["config"] {
  const [, name, value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Expected NAME=VALUE.");
  return [...earlier, [name.trim(), value]];
}
