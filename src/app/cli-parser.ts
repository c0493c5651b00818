import { Command, InvalidArgumentError, Option } from "commander";
import { Folders } from "../config/folders.ts";

/** What an `RpcCliParser` gives for the options that are left out. */
export interface RpcCliDefaults {
  /** Default: 54321. */
  readonly port?: number;
  readonly system?: string;
  readonly user?: string;
  readonly workspace?: string;
}

/** The parsed options, ready to be spread into those of `RpcServer.start`. */
export interface RpcCliOptions {
  readonly port: number;
  readonly folders: Folders;
  readonly cliConfig: Readonly<Record<string, string>>;
}

/** The command line of a server: folders, port and settings. */
export class RpcCliParser {
  /** Add the program's own options and arguments here, and read them here after `parse`. */
  readonly command: Command;

  constructor(description: string, version?: string, defaults: RpcCliDefaults = {}) {
    this.command = new Command().description(description).exitOverride(({ exitCode }) => {
      process.exit(exitCode === 0 ? 0 : 2);
    });
    if (version !== undefined) this.command.version(version);
    addRpcOptions(this.command, defaults);
  }

  /** Exits after `--help` or `--version`, and with 2 on wrong usage. Default: the process's arguments. */
  parse(args?: readonly string[]): RpcCliOptions {
    return rpcOptionsOf(args ? this.command.parse(args, { from: "user" }) : this.command.parse());
  }
}

/** Adds the options of an `RpcCliParser` to any command. Read them with `rpcOptionsOf`. */
export function addRpcOptions(command: Command, defaults: RpcCliDefaults = {}): Command {
  const { port = 54321, system, user, workspace } = defaults;
  return command
    .option("--system <path>", "folder of machine-wide defaults; only read", folderFrom, system)
    .option("--user <path>", "folder of this user's defaults", folderFrom, user)
    .option("-w, --workspace <path>", "folder for the server's state and logs", folderFrom, workspace)
    .option("-p, --port <port>", "port to listen on; 0 takes a free one", portFrom, port)
    .addOption(
      new Option("-c, --config <name=value>", "a setting's default; may be repeated").argParser(withPair),
    );
}

/** The values of the options that `addRpcOptions` added, once the command is parsed. */
export function rpcOptionsOf(command: Command): RpcCliOptions {
  type Parsed = RpcCliDefaults & { port: number; config?: Pair[] };
  const { port, system, user, workspace, config = [] } = command.opts<Parsed>();
  return { port, folders: new Folders({ system, user, workspace }), cliConfig: Object.fromEntries(config) };
}

type Pair = readonly [name: string, value: string];

function withPair(text: string, earlier: Pair[] = []): Pair[] {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InvalidArgumentError("Expected NAME=VALUE.");
  return [...earlier, [text.slice(0, equals).trim(), text.slice(equals + 1)]];
}

function portFrom(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("Expected a number from 0 to 65535.");
}

function folderFrom(text: string): string {
  if (text === "") throw new InvalidArgumentError("Expected the path of a folder.");
  return text;
}
